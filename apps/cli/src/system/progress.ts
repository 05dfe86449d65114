import { SingleBar } from 'cli-progress';

export interface Progress {
  /** False when standard error is no terminal, so that nothing is drawn. */
  readonly visible: boolean;
  /** Cheap enough to call often. It draws at once, so it works inside a synchronous loop too. */
  update(done: number): void;
  stop(): void;
}

/** Milliseconds before a bar appears, so that short work shows none, and between redraws. */
const [DELAY, INTERVAL] = [700, 100];

/** The label of the bar that has been started and not yet stopped, if there is one. */
let current: { label: string } | undefined;

/** A bar on standard error that appears if the work takes long, and leaves no trace. */
export function startProgress(label: string, total: number): Progress {
  if (!process.stderr.isTTY) return { visible: false, update: (): void => {}, stop: (): void => {} };
  const bar = new SingleBar({
    format: '{label} [{bar}] {percentage}%, {seconds} s',
    barsize: 24,
    clearOnComplete: true,
    // Leaves the terminal's settings alone, so that an interrupt has nothing to restore.
    linewrap: true,
    gracefulExit: false,
  });
  const title = { label };
  current = title;
  const started = performance.now();
  let [drawn, value, shown] = [started + DELAY - INTERVAL, 0, false];
  const update = (done: number): void => {
    value = done;
    const now = performance.now();
    if (now - drawn < INTERVAL) return;
    drawn = now;
    const payload = { label: title.label, seconds: Math.round((now - started) / 1000) };
    if (!shown) bar.start(total, done, payload);
    shown = true;
    bar.update(done, payload);
    bar.render();
  };
  const timer = setInterval(() => update(value), 500).unref();
  const stop = (): void => {
    clearInterval(timer);
    if (current === title) current = undefined;
    if (shown) bar.stop();
    shown = false;
  };
  return { visible: true, update, stop };
}

/** Runs `work` with a progress bar, which is taken down however it ends. */
export async function withProgress<T>(
  label: string,
  total: number,
  work: (progress: Progress) => T | Promise<T>,
): Promise<T> {
  const progress = startProgress(label, total);
  try {
    return await work(progress);
  } finally {
    progress.stop();
  }
}

/** Names a phase of the work, such as compiling, on the current bar or else on a bar of its own. */
export async function withPhase<T>(label: string, work: () => Promise<T>): Promise<T> {
  const title = current;
  if (!title) return withProgress(label, 1, work);
  const before = title.label;
  title.label = label;
  try {
    return await work();
  } finally {
    title.label = before;
  }
}
