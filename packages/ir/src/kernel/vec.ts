import type { Int, Mask, Vector } from './kernel';

type Unary = (a: Vector) => Vector;
type Binary = (a: Vector, b: Vector) => Vector;

const unary =
  (op: 'neg' | 'abs' | 'sqrt' | 'round' | 'exponent' | 'reverse'): Unary =>
  (a) => ({ op, a });
const binary =
  (op: 'add' | 'sub' | 'mul' | 'div' | 'min' | 'max' | 'scale'): Binary =>
  (a, b) => ({ op, a, b });
const constant = (value: number): Vector => ({ op: 'constant', value });

/** `sum + weight * value`, or the product alone, with no multiplication for a weight of 1 or -1. */
function accumulate(sum: Vector | undefined, weight: number, value: Vector): Vector {
  if (!sum) return weight === 1 ? value : { op: 'mul', a: constant(weight), b: value };
  if (Math.abs(weight) === 1) return { op: weight > 0 ? 'add' : 'sub', a: sum, b: value };
  return { op: 'fma', a: constant(weight), b: value, c: sum };
}

/** Constructors of vector and mask expressions. */
export const vec = {
  constant,
  load: (from: Int, mask?: Mask): Vector => (mask ? { op: 'load', from, mask } : { op: 'load', from }),
  real: (value: Int): Vector => (typeof value === 'number' ? constant(value) : { op: 'real', value }),
  broadcast: (from: Int): Vector => ({ op: 'broadcast', from }),
  ext: (a: Vector, b: Vector, shift: number): Vector => (shift === 0 ? a : { op: 'ext', a, b, shift }),
  reverse: unary('reverse'),
  neg: unary('neg'),
  abs: unary('abs'),
  sqrt: unary('sqrt'),
  round: unary('round'),
  exponent: unary('exponent'),
  add: binary('add'),
  sub: binary('sub'),
  mul: binary('mul'),
  div: binary('div'),
  min: binary('min'),
  max: binary('max'),
  scale: binary('scale'),
  fma: (a: Vector, b: Vector, c: Vector): Vector => ({ op: 'fma', a, b, c }),
  accumulate,
  select: (mask: Mask, a: Vector, b: Vector): Vector => ({ op: 'select', mask, a, b }),
  lanes: (from: Int, to: Int): Mask => ({ op: 'lanes', from, to }),
  compare: (a: Vector, test: '<' | '==' | '!=' | '<=', b: Vector): Mask => ({ op: 'compare', test, a, b }),
};
