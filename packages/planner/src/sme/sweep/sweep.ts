import { type Int, int, type Sweep } from '@sm/ir';
import { type Pass, passesOf, type Split, tileCount } from '../split';
import { asRows, splitAsRows } from './as-rows';
import type { Choices, Hardware } from './choices';
import { forEitherWay, goesBackwards } from './direction';
import { emitPass } from './pass';
import { canRoll } from './row-lines';

/** Cuts the box into cache blocks, an axis at a time. */
function blocked(sweep: Sweep, blocking: readonly Int[], backwards: Int, body: (block: Sweep) => void): void {
  const axis = blocking.findIndex(Boolean);
  if (axis < 0) {
    body(sweep);
    return;
  }
  const size = blocking[axis];
  const { code, shape, at: known } = sweep;
  forEitherWay(sweep, `block_${'ijk'[axis]}`, [0, shape[axis], size], backwards, (at) => {
    const moved = (pointer: Int, stride: readonly Int[]): Int =>
      pointer === 0 ? 0 : code.name('corner', int.add(pointer, int.mul(at, stride[axis])));
    const part: Sweep = {
      ...sweep,
      shape: shape.with(axis, code.name('extent', int.min(int.sub(shape[axis], at), size))),
      fields: sweep.fields.map((field) => moved(field, sweep.stride)),
      out: moved(sweep.out, sweep.outStride),
      at: known && ((position, load) => known(position.with(axis, int.add(position[axis], at)), load)),
    };
    blocked(part, blocking.with(axis, 0), backwards, body);
  });
}

/** Only the passes that can roll do so. */
export const choicesFor = (pass: Pass, choices: Choices, lanes: number): Choices =>
  choices.roll && !canRoll(pass, lanes) ? { ...choices, roll: 0 } : choices;

/** A statement's sweep on the outer-product unit. */
export function matrixSweep(sweep: Sweep, split: Split, choices: Choices, hardware: Hardware): void {
  const { lanes } = hardware;
  if (sweep.shape.length === 1) {
    const plane = splitAsRows(split);
    asRows(sweep, choices.unroll.across * lanes, (rows) => matrixSweep(rows, plane, choices, hardware));
    return;
  }
  const passes = passesOf(split);
  // Several passes go slab by slab, so that each finds in cache what the one before left.
  const [first, ...rest] = choices.blocking;
  const blocking: Int[] = [first || (passes.length > 1 ? Math.max(lanes, tileCount(sweep.dtype)) : 0), ...rest];
  // A time tile's box has one block of planes, and so no later block that would find its rows in cache.
  if (rest.length === 2 && rest[0])
    blocking[1] = sweep.code.name(
      'block_rows',
      int.choose(int.le(sweep.shape[0], choices.unroll.planes), sweep.shape[1], rest[0]),
    );
  const backwards = goesBackwards(sweep, choices);
  blocked(sweep, blocking, backwards, (part) => {
    for (const pass of passes)
      emitPass({ ...hardware, sweep: part, split, pass, backwards, choices: choicesFor(pass, choices, lanes) });
  });
}
