// What the page and its workers say to each other.
import type { JOBS } from './jobs';

export type JobName = keyof typeof JOBS;
export type JobInput<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type JobOutput<Name extends JobName> =
  ReturnType<(typeof JOBS)[Name]> extends Iterable<infer T> | AsyncIterable<infer T> ? T : never;

export interface Request {
  readonly job: JobName;
  readonly input: unknown;
}

export interface Failure {
  readonly message: string;
  /** Where it is in the stencil's text, when it is there. */
  readonly place?: { readonly line: number; readonly start: number; readonly end: number };
}

/** A job sends values, each more complete than the last, and then `done` or `failed`. */
export type Reply =
  | { readonly kind: 'value'; readonly value: unknown }
  | { readonly kind: 'done' }
  | { readonly kind: 'failed'; readonly failure: Failure };
