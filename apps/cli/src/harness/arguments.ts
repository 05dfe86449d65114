// The one place that knows the order of a kernel's arguments, for all the C that calls one.
import { type Argument, argumentsOf, type DType, type Stencil } from '@sm/ir';

export const realType = (dtype: DType): string => (dtype === 'f32' ? 'float' : 'double');

function spell(argument: Argument): string {
  if ('index' in argument) return `${argument.kind === 'count' ? 'points' : argument.kind}[${argument.index}]`;
  return argument.kind === 'start' ? 'start' : `&${argument.kind}`;
}

/**
 * The arguments of an entry that follow its shape, stride and count of steps, as C. They name the caller's arrays `field`,
 * `scalar`, `array` and `points`, and its variables `start`, `taken` and `met`. The `skipped` fields are null.
 */
export function kernelArguments(stencil: Stencil, entry: 'apply' | 'steps', skipped: readonly number[] = []): string {
  const isSkipped = (argument: Argument): boolean => argument.kind === 'field' && skipped.includes(argument.index);
  return argumentsOf(stencil, entry)
    .map((argument) => (isSkipped(argument) ? 'NULL' : spell(argument)))
    .join(', ');
}

/** The intermediates: the fields that a kernel does without, if they are null. */
export function optionalFields(stencil: Stencil): number[] {
  return argumentsOf(stencil, 'steps').flatMap((one) => (one.kind === 'field' && one.optional ? [one.index] : []));
}

/** Those of them that hold none of these results. */
export function unwantedFields(stencil: Stencil, results: Iterable<string>): number[] {
  const wanted = [...results].map((name) => stencil.results.get(name));
  return optionalFields(stencil).filter((field) => !wanted.includes(field));
}
