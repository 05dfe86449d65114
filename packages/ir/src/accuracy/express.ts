// A regrouped formula as the expression that a kernel computes.
import type { DType } from '../grid';
import type { Expr, Sum, Tap } from '../stencil';
import { hasRoundTotal, roundTaps } from './round';
import { addsUpTo, readsOf, type Written } from './written';

const number = (value: number): Expr => ({ kind: 'number', value });
const times = (value: number, b: Expr): Expr => ({ kind: 'binary', op: '*', a: number(value), b });

/** A sum as a dtype holds it. In f32, weights whose total matters are rounded together. */
export function sumIn(dtype: DType, taps: readonly Tap[], totalMatters: boolean = hasRoundTotal(taps)): Sum {
  const rounds = dtype === 'f32' && totalMatters && taps.length > 1;
  if (!rounds || taps.every(({ weight }) => Math.fround(weight) === weight)) return { kind: 'sum', taps };
  return { kind: 'sum', taps: roundTaps(taps), unrounded: taps };
}

/**
 * `factor * value` in f32, with the factor in two parts, so that its own rounding biases nothing. The high part has
 * twelve digits, which leaves the low one large enough to count even without a fused multiply-add. Both have one sign,
 * so an infinity stays one.
 */
function timesExactly(factor: number, value: Expr): Expr {
  const unit = 2 ** (Math.floor(Math.log2(Math.abs(factor))) - 11);
  const high = Math.trunc(factor / unit) * unit;
  const low = factor - high;
  if (Math.fround(factor) === factor || Math.abs(low) < 2 ** -100) return times(factor, value);
  return { kind: 'binary', op: '+', a: times(low, value), b: times(high, value) };
}

/** The term with the opposite sign, if it is better subtracted than added. */
function subtracted(term: Written): Written | undefined {
  if (term.kind === 'scaled' && term.by < 0) return term.by === -1 ? term.term : { ...term, by: -term.by };
  if (term.kind !== 'taps' || term.taps.some((tap) => tap.weight > 0)) return undefined;
  return { kind: 'taps', taps: term.taps.map((tap) => ({ ...tap, weight: -tap.weight })) };
}

/** With `literal`, each constant is used as it is written, and a division divides. */
export function express(regrouped: Written, form: 'folded' | DType, literal = false): Expr {
  const dtype = form === 'f32' && !literal ? 'f32' : 'f64';
  // An average is applied again and again, so an error in a constant that scales the data's offset would add up.
  const isAverage = dtype === 'f32' && addsUpTo(readsOf(regrouped), 1);
  const of = (part: Written): Expr => {
    switch (part.kind) {
      case 'other':
        return part.expr[form];
      case 'taps': {
        const [tap, ...others] = part.taps;
        if (!tap) return number(0);
        if (others.length > 0) return sumIn(dtype, part.taps, isAverage || hasRoundTotal(part.taps));
        if (!isAverage || Math.fround(tap.weight) === tap.weight) return sumIn(dtype, part.taps);
        return timesExactly(tap.weight, sumIn(dtype, [{ ...tap, weight: 1 }]));
      }
      case 'scaled': {
        if (literal && part.op === '/') return { kind: 'binary', op: '/', a: of(part.term), b: number(part.by) };
        const factor = part.op === '*' ? part.by : 1 / part.by;
        if (Math.abs(factor) === 1) return factor > 0 ? of(part.term) : { kind: 'unary', op: 'neg', a: of(part.term) };
        // Dividing by a number that f32 holds rounds only once, and multiplying by its reciprocal has to match that.
        const exactDivisor = dtype === 'f32' && part.op === '/' && Math.fround(part.by) === part.by;
        const scalesOffset = isAverage && !addsUpTo(readsOf(part.term), 0);
        return (exactDivisor || scalesOffset ? timesExactly : times)(factor, of(part.term));
      }
      case 'chain':
        return part.terms.slice(1).reduce((a: Expr, term): Expr => {
          const opposite = subtracted(term);
          return { kind: 'binary', op: opposite ? '-' : '+', a, b: of(opposite ?? term) };
        }, of(part.terms[0]));
    }
  };
  return of(regrouped);
}
