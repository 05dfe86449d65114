// What each dtype computes for a statement, where that is not its fully folded value.
import type { DType } from '../grid';
import type { Computed, Expr, Stencil } from '../stencil';
import { everyComputed } from '../step';
import { express } from './express';
import { outsideSingle, refuseSingle } from './range';
import { literally, regroup } from './regroup';
import type { Written } from './written';

/** One expression three times: fully folded, and as each dtype computes it. Where they agree, they are one object. */
export type Forms = Readonly<Record<'folded' | DType, Expr>>;

/** A linear formula in a dtype, or nothing if it is to be fully folded. */
export function keptForm(written: Written, dtype: DType): Expr | undefined {
  const regrouped = regroup(written, dtype);
  const expr = regrouped && express(regrouped, dtype);
  // Constants that are out of range by themselves may be in range together.
  return expr && dtype === 'f32' && outsideSingle(expr) !== undefined ? undefined : expr;
}

/** A linear formula as it is written, or nothing if folding it rounds no more than that. */
export function literalForms(written: Written): Forms | undefined {
  const kept = literally(written);
  return (
    kept && { folded: express(kept, 'folded', true), f64: express(kept, 'f64', true), f32: express(kept, 'f32', true) }
  );
}

/** The parts of a `Statement` that hold these forms. */
export function statementValue({ folded, f64, f32 }: Forms): Computed {
  return f64 === folded && f32 === folded ? { value: folded } : { value: folded, forms: { f64, f32 } };
}

export const formOf = ({ value, forms }: Computed, dtype: DType): Expr => forms?.[dtype] ?? value;

export function checkSingleRange(stencil: Stencil): void {
  for (const computed of everyComputed(stencil)) {
    const constant = outsideSingle(formOf(computed, 'f32'));
    if (constant !== undefined) refuseSingle(`the constant ${constant}`);
  }
}

/** The stencil with each statement's value in the form that keeps this dtype accurate. Planners start from it. */
export function inPrecision(stencil: Stencil, dtype: DType): Stencil {
  if (stencil.statements.every(({ value, forms }) => !forms || forms[dtype] === value)) return stencil;
  const statements = stencil.statements.map((one) => (one.forms ? { ...one, value: one.forms[dtype] } : one));
  return { ...stencil, statements };
}
