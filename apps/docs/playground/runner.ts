import type { Reply, Request } from './worker/protocol';

/** How long an outdated job may go on before its worker is replaced. A new worker starts cold, so some wait pays. */
const PATIENCE = 400;

export type Port = Pick<Worker, 'postMessage' | 'terminate' | 'onmessage' | 'onerror'>;

/** Runs jobs in a worker, one at a time. Only the newest request is ever answered. */
export class Runner {
  private worker: Port | undefined;
  private busy = false;
  /** The newest request, while an older one still has the worker. */
  private waiting: Request | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly spawn: () => Port,
    private readonly onReply: (reply: Reply) => void,
  ) {}

  run(request: Request): void {
    if (!this.busy) {
      this.start(request);
      return;
    }
    this.waiting = request;
    this.timer ??= setTimeout(() => {
      this.discardWorker();
      this.finish();
    }, PATIENCE);
  }

  /** Gives up the job at hand, if there is one. An idle worker stays, since it is warm. */
  cancel(): void {
    if (this.busy) this.stop();
  }

  stop(): void {
    this.waiting = undefined;
    this.discardWorker();
    this.finish();
  }

  private start(request: Request): void {
    if (!this.worker) {
      this.worker = this.spawn();
      this.worker.onmessage = ({ data }: MessageEvent<Reply>): void => this.receive(data);
      this.worker.onerror = (): void => {
        this.discardWorker();
        this.receive({
          kind: 'failed',
          failure: { message: 'The compiler stopped or did not load. Reload the page.' },
        });
      };
    }
    this.busy = true;
    this.worker.postMessage(request);
  }

  private receive(reply: Reply): void {
    const current = !this.waiting;
    if (reply.kind !== 'value') this.finish();
    if (current) this.onReply(reply);
  }

  private finish(): void {
    const next = this.waiting;
    clearTimeout(this.timer);
    [this.busy, this.waiting, this.timer] = [false, undefined, undefined];
    if (next) this.start(next);
  }

  private discardWorker(): void {
    if (!this.worker) return;
    this.worker.onmessage = null;
    this.worker.onerror = null;
    this.worker.terminate();
    this.worker = undefined;
  }
}
