// Constants that f32 cannot hold. Turned into zero or infinity, they would give a wrong result without a sign of it.
import { InputError } from '../error';
import { type Expr, nodesOf, operandsOf } from '../stencil';

export const fitsSingle = (value: number): boolean =>
  value === 0 || !Number.isFinite(value) || (Math.fround(value) !== 0 && Number.isFinite(Math.fround(value)));

/** Whether a huge constant only stands for "no limit", as in `min(x, 1e300)`. Infinity does that as well. */
function isNoLimit(parent: Expr, value: number): boolean {
  if (parent.kind !== 'binary' || Math.abs(value) < 1) return false;
  return ['<', '<=', ...(value > 0 ? ['min', 'fmin'] : ['max', 'fmax'])].includes(parent.op);
}

/** The first constant of an expression that f32 cannot hold. Of a sum's weights only the largest has to fit. */
export function outsideSingle(expr: Expr): number | undefined {
  const constants = nodesOf(expr).flatMap((node) => {
    if (node.kind === 'sum') return node.taps.reduce((most, tap) => Math.max(most, Math.abs(tap.weight)), 0);
    if (node.kind === 'number') return node === expr ? node.value : [];
    return operandsOf(node).flatMap((a) => (a.kind === 'number' && !isNoLimit(node, a.value) ? a.value : []));
  });
  return constants.find((value) => !fitsSingle(value));
}

/** `what` is a constant's name and value, as in "the weight 1e-60". */
export function refuseSingle(what: string): never {
  throw new InputError(`${what} is outside the range of f32, 1.4e-45 to 3.4e38. Use the dtype f64.`);
}
