import type { Stencil } from './stencil';
import { hasUntil, mayBeNull, solverOf, usesTime } from './step';

/** An argument of a kernel's entry point, after the shape, the stride and the count of steps. */
export type Argument =
  /** An index into `Stencil.fields`, `Stencil.scalars` or `Solver.arrays`, or the length of one of `Solver.lists`. */
  | {
      readonly kind: 'field' | 'scalar' | 'array' | 'count';
      readonly index: number;
      /** An intermediate grid, for which a caller who does not want its values may pass null. */
      readonly optional?: true;
    }
  /** The value of `t` in the first step. */
  | { readonly kind: 'start' }
  /** Where to put the number of steps that ran, and whether `until` was met. Each points at one ptrdiff_t, or is null. */
  | { readonly kind: 'taken' | 'met' };

/** The arguments in their order. `apply` takes its output first, and `steps` the grid and then its scratch copy. */
export function argumentsOf(stencil: Stencil, entry: 'apply' | 'steps'): Argument[] {
  const { arrays, lists, step } = solverOf(stencil);
  const each = (kind: 'scalar' | 'array' | 'count', items: readonly unknown[]): Argument[] =>
    items.map((_, index) => ({ kind, index }));
  const [out, main, ...others] = stencil.fields.map(
    (_, index): Argument => ({ kind: 'field', index, ...(mayBeNull(stencil, index) && { optional: true }) }),
  );
  return [
    ...(entry === 'steps' ? [main, out] : [out, main]),
    ...others,
    ...each('scalar', stencil.scalars),
    ...each('array', arrays),
    ...each('count', lists),
    ...(usesTime(stencil) ? [{ kind: 'start' } as const] : []),
    ...(hasUntil(step) ? ([{ kind: 'taken' }, { kind: 'met' }] as const) : []),
  ];
}
