// Worker threads run this same file, as `sm reproduce`, which sees that it is not on the main thread and serves.
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { InputError } from '@sm/ir';
import type { Machine } from '@sm/isa';
import { costOf, type Job, type Outcome, runJob } from './jobs';

export function serve(): void {
  parentPort?.on('message', (job: Job) => parentPort?.postMessage(runJob(job, workerData as Machine)));
}

function ask(worker: Worker, job: Job): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    // An error crosses threads without its class.
    const fail = (error: Error): void => reject(error.name === 'InputError' ? new InputError(error.message) : error);
    worker.once('error', fail).once('message', (outcome: Outcome) => {
      worker.off('error', fail);
      resolve(outcome);
    });
    worker.postMessage(job);
  });
}

/** Runs the longest jobs first, so that the threads end together. `onProgress` gets the share that is done. */
export async function runJobs(
  jobs: readonly Job[],
  machine: Machine,
  threads: number,
  onProgress: (share: number) => void,
): Promise<Map<Job, Outcome>> {
  const waiting = jobs.toSorted((a, b) => costOf(a) - costOf(b));
  const total = jobs.reduce((sum, job) => sum + costOf(job), 0);
  const outcomes = new Map<Job, Outcome>();
  let done = 0;
  const workers = Array.from(
    { length: Math.min(threads, jobs.length) },
    () => new Worker(new URL(import.meta.url), { argv: ['reproduce'], workerData: machine }),
  );
  const work = async (worker: Worker): Promise<void> => {
    for (let job = waiting.pop(); job; job = waiting.pop()) {
      outcomes.set(job, await ask(worker, job));
      done += costOf(job);
      onProgress(done / total);
    }
  };
  try {
    await Promise.all(workers.map(work));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  return outcomes;
}
