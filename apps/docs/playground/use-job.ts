import { onMounted, onScopeDispose, shallowReactive, watch } from 'vue';
import { Runner } from './runner';
import type { Failure, JobInput, JobName, JobOutput } from './worker/protocol';

export interface JobStatus {
  /** The newest input is not fully answered yet. */
  readonly busy: boolean;
  /** The value is not for the newest input. It stays, so that the page does not jump. */
  readonly stale: boolean;
  readonly failure: Failure | undefined;
}

export interface Job<Name extends JobName> extends JobStatus {
  readonly value: JobOutput<Name> | undefined;
}

const spawn = (): Worker => new Worker(new URL('./worker/main.ts', import.meta.url), { type: 'module' });

/**
 * Keeps a job's answer up to date with its input, in a worker of its own, so that a slow job holds up no other.
 * While `isPaused` holds, as it does from the moment that the text changes, nothing runs.
 */
export function useJob<Name extends JobName>(
  job: Name,
  input: () => JobInput<Name>,
  isPaused: () => boolean = () => false,
): Job<Name> {
  const status = shallowReactive<Job<Name>>({ busy: true, stale: true, failure: undefined, value: undefined });
  const set = (change: Partial<Job<Name>>): void => void Object.assign(status, change);
  const runner = new Runner(spawn, (reply) => {
    if (reply.kind === 'value') set({ value: reply.value as JobOutput<Name>, stale: false, failure: undefined });
    else set({ busy: false, failure: reply.kind === 'failed' ? reply.failure : undefined });
  });
  /** The input that has been answered, or is being. */
  let current: string | undefined;
  const follow = ([text, paused]: [string, boolean]): void => {
    if (paused && status.busy) {
      runner.cancel();
      current = undefined;
      set({ busy: false });
    }
    if (paused || text === current) return;
    current = text;
    set({ busy: true, stale: true });
    runner.run({ job, input: JSON.parse(text) });
  };
  // As text, an input that has not really changed is equal. `sync` leaves no moment in which an old answer looks new.
  onMounted(() => watch([() => JSON.stringify(input()), isPaused], follow, { immediate: true, flush: 'sync' }));
  onScopeDispose(() => runner.stop());
  return status;
}
