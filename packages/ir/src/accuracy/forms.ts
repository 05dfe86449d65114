// What each dtype computes for a statement, where that is not its fully folded value.
import type { DType } from '../grid';
import type { Expr, Statement, Stencil } from '../stencil';
import { express } from './express';
import { outsideSingle, refuseSingle } from './range';
import { regroup } from './regroup';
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

/** The parts of a `Statement` that hold these forms. */
export function statementValue({ folded, f64, f32 }: Forms): Pick<Statement, 'value' | 'forms'> {
  return f64 === folded && f32 === folded ? { value: folded } : { value: folded, forms: { f64, f32 } };
}

export function checkSingleRange({ statements }: Stencil): void {
  for (const { value, forms } of statements) {
    const constant = outsideSingle(forms?.f32 ?? value);
    if (constant !== undefined) refuseSingle(`the constant ${constant}`);
  }
}

/** The stencil with each statement's value in the form that keeps this dtype accurate. Planners start from it. */
export function inPrecision(stencil: Stencil, dtype: DType): Stencil {
  if (stencil.statements.every(({ value, forms }) => !forms || forms[dtype] === value)) return stencil;
  const statements = stencil.statements.map((one) => (one.forms ? { ...one, value: one.forms[dtype] } : one));
  return { ...stencil, statements };
}
