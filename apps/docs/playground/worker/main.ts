// The worker's entry. Only workers load the compiler.
import { InputError, SourceError } from '@sm/ir';
import { JOBS } from './jobs';
import type { Failure, Reply, Request } from './protocol';

const capitalized = (text: string): string => text.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1));

function failureOf(error: unknown): Failure {
  if (error instanceof SourceError) return { message: error.reason, place: error.position };
  if (error instanceof InputError) return { message: capitalized(error.message) };
  return { message: `A fault in sm, which this page's link reproduces: ${error}` };
}

const reply = (message: Reply): void => postMessage(message);

addEventListener('message', async ({ data }: MessageEvent<Request>) => {
  try {
    const values: Iterable<unknown> | AsyncIterable<unknown> = JOBS[data.job](data.input as never);
    for await (const value of values) reply({ kind: 'value', value });
    reply({ kind: 'done' });
  } catch (error) {
    reply({ kind: 'failed', failure: failureOf(error) });
  }
});
