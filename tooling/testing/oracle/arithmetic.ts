// Arithmetic in f64 that carries a bound on how far rounding in the run's dtype could move each value.
import { Redraw } from './tree';

export interface Value {
  readonly value: number;
  /** It is 0 only if every back end must get exactly this value. */
  readonly error: number;
}

/** How many times its bound a back end may be off, since it may reorder, fuse and distribute. */
export const SLACK = 4;

export const exact = (value: number): Value => ({ value, error: 0 });

/** Sums and products of such numbers are exact in any order, in f32 too. */
const isShort = (value: number): boolean => Number.isInteger(value * 8) && Math.abs(value) < 2 ** 21;
const isPlain = (x: Value): boolean => x.error === 0 && isShort(x.value);

function keepClear(distance: number, error: number): void {
  if (error > 0 && Math.abs(distance) <= 2 * SLACK * error) throw new Redraw('rounding could cross a threshold');
}

export function isTrue({ value, error }: Value): boolean {
  keepClear(value, error);
  return value !== 0;
}

function compared(holds: boolean, a: Value, b: Value): Value {
  keepClear(a.value - b.value, a.error + b.error);
  return exact(Number(holds));
}

type Smooth = readonly [value: (x: number) => number, slope: (x: number) => number];

const SMOOTH: Readonly<Record<string, Smooth>> = {
  sin: [Math.sin, () => 1],
  cos: [Math.cos, () => 1],
  tanh: [Math.tanh, () => 1],
  tan: [Math.tan, (x) => 1 / Math.cos(x) ** 2],
  exp: [Math.exp, Math.exp],
  log: [Math.log, (x) => 1 / x],
  sqrt: [Math.sqrt, (x) => 0.5 / Math.sqrt(x)],
};

export class Arithmetic {
  /** `unit` is the dtype's largest relative error in one rounding. */
  constructor(readonly unit: number) {}

  constant(value: number): Value {
    return { value, error: isShort(value) ? 0 : this.unit * Math.abs(value) };
  }

  private rounded(value: number, carried: number, size: number, plain: boolean = false): Value {
    // The values are of the order of 1, and the 0.25 stands for what a regrouping may add to a result near 0.
    return { value, error: plain && isShort(value) ? 0 : carried + this.unit * (size + 0.25) };
  }

  /** Applies an operator or a function of one or two arguments. */
  apply(op: string, a: Value, b: Value = a): Value {
    const x = a.value;
    const y = b.value;
    const plain = isPlain(a) && isPlain(b);
    switch (op) {
      case '+':
      case '-':
        return this.rounded(op === '+' ? x + y : x - y, a.error + b.error, Math.abs(x) + Math.abs(y), plain);
      case '*':
        return this.rounded(x * y, Math.abs(x) * b.error + Math.abs(y) * a.error, Math.abs(x * y), plain);
      case '/': {
        const carried = (a.error + Math.abs(x / y) * b.error) / Math.abs(y);
        return this.rounded(x / y, carried, 2 * Math.abs(x / y), plain && Number.isInteger(Math.log2(y)));
      }
      case '^':
      case 'pow':
        // The exponent is always an exact constant.
        return this.rounded(x ** y, Math.abs(y * x ** (y - 1)) * a.error, 4 * Math.abs(x ** y));
      case '%': {
        const rest = this.rounded(x % y, a.error + Math.abs(x / y) * b.error, Math.abs(x), plain);
        keepClear(x - y * Math.round(x / y), rest.error);
        return rest;
      }
      case 'floor':
        keepClear(x - Math.round(x), a.error);
        return exact(Math.floor(x));
      case 'neg':
        return { value: -x, error: a.error };
      case 'abs':
        return { value: Math.abs(x), error: a.error };
      case 'min':
      case 'fmin':
        return { value: Math.min(x, y), error: Math.max(a.error, b.error) };
      case 'max':
      case 'fmax':
        return { value: Math.max(x, y), error: Math.max(a.error, b.error) };
      case '<':
        return compared(x < y, a, b);
      case '<=':
        return compared(x <= y, a, b);
      case '>':
        return compared(x > y, a, b);
      case '>=':
        return compared(x >= y, a, b);
      case '==':
        return compared(x === y, a, b);
      case '!=':
        return compared(x !== y, a, b);
      case '&&':
        return exact(Number(isTrue(a) && isTrue(b)));
      case '||':
        return exact(Number(isTrue(a) || isTrue(b)));
      case '!':
        return exact(Number(!isTrue(a)));
      default: {
        const [value, slope] = SMOOTH[op];
        return this.rounded(value(x), slope(x) * a.error, 4 * Math.abs(value(x)));
      }
    }
  }

  /** Sums add up in f64, whatever the dtype. */
  reduce(op: string, values: readonly Value[]): Value {
    if (values.length === 0) throw new Redraw('a reduction has no cells');
    if (op === 'minof' || op === 'maxof') return values.reduce((a, b) => this.apply(op.slice(0, 3), a, b));
    let [total, error] = [0, 0];
    for (const term of values) {
      total += term.value;
      error += term.error + 2 ** -53 * (Math.abs(total) + Math.sqrt(values.length) * Math.abs(term.value));
    }
    const count = op === 'meanof' ? values.length : 1;
    return this.rounded(total / count, error / count, Math.abs(total / count));
  }
}
