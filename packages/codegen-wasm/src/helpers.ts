// The functions behind `copy` and `tally`. Each takes a destination, a source and the source's length in bytes.
import type { DType, Tally } from '@sm/ir';
import { bytesOf } from './binary';
import { Body } from './body';

const [TO, FROM, BYTES] = [0, 1, 2];
/** The engine's own copy is a call into its runtime, which a few elements do not repay. */
const SHORT_COPY = 256;
/** Partial results side by side, so that no operation waits for the one before. */
const PARTS = 4;

export const TALLY_STARTS: Readonly<Record<Tally, number>> = { sum: 0, max: -Infinity, min: Infinity };

function whileLeft(body: Body, bytes: number, turn: () => void): void {
  body.while(
    () => body.get(BYTES).i32(bytes).op('i32.ge_u'),
    () => {
      turn();
      body.get(FROM).i32(bytes).op('i32.add').set(FROM);
      body.get(BYTES).i32(bytes).op('i32.sub').set(BYTES);
    },
  );
}

export function copyHelper(dtype: DType): Body {
  const body = new Body(['i32', 'i32', 'i32']);
  const size = dtype === 'f64' ? 8 : 4;
  const oneByOne = (): void =>
    whileLeft(body, size, () => {
      body.get(TO).get(FROM).access(`${dtype}.load`).access(`${dtype}.store`);
      body.get(TO).i32(size).op('i32.add').set(TO);
    });
  body.get(BYTES).i32(SHORT_COPY).op('i32.lt_u');
  body.either(undefined, oneByOne, () => body.get(TO).get(FROM).get(BYTES).op('memory.copy'));
  return body;
}

export function tallyHelper(dtype: DType, how: Tally): Body {
  const body = new Body(['i32', 'i32', 'i32']);
  const [size, take] = [dtype === 'f64' ? 8 : 4, how === 'sum' ? 'add' : how] as const;
  const start = bytesOf(new Float64Array(2).fill(TALLY_STARTS[how]));
  const parts = Array.from({ length: PARTS }, () => body.op('v128.const', ...start).keep('v128'));
  whileLeft(body, 2 * size * PARTS, () => {
    for (const [at, part] of parts.entries()) {
      body.get(part).get(FROM);
      if (dtype === 'f64') body.access('v128.load', 16 * at);
      else body.access('v128.load64_zero', 8 * at).op('f64.x.promote_low');
      body.op(`f64.x.${take}`).set(part);
    }
  });
  body.get(TO).access('f64.load');
  for (const part of parts) for (const lane of [0, 1]) body.get(part).op('f64.x.extract_lane', lane).op(`f64.${take}`);
  const total = body.keep('f64');
  whileLeft(body, size, () => {
    body.get(total).get(FROM).access(`${dtype}.load`);
    if (dtype === 'f32') body.op('f64.promote');
    body.op(`f64.${take}`).set(total);
  });
  body.get(TO).get(total).access('f64.store');
  return body;
}
