// The loops that tile a box with blocks.
import { type Int, int } from '@sm/ir';
import { arrayWidth, emitArrayBlock } from '../array/block';
import { slotUseOf } from '../array/slots';
import { type Axes, axesOf, type PassContext, type TileBlock } from './block';
import { forEitherWay } from './direction';
import { emitBlock } from './tiles';

const positionOf = (axes: Axes, row: Int, plane: Int, column: Int): Int[] =>
  axes.plane < 0 ? [row, column] : axes.row === 0 ? [row, plane, column] : [plane, row, column];

/**
 * Covers `0..extent` with steps of each size in turn, largest first, and returns where they stop. Smaller blocks for
 * what is left waste no outer product.
 */
function cascade(
  context: PassContext,
  name: string,
  extent: Int,
  sizes: readonly number[],
  body: (at: Int, size: number) => void,
  backwards: Int = 0,
): Int {
  const { code } = context.sweep;
  let from: Int = 0;
  for (const size of sizes) {
    const to = code.name(`${name}_end`, int.sub(extent, int.mod(int.sub(extent, from), size)));
    forEitherWay(context.sweep, name, [from, to, size], backwards, (at) => body(at, size));
    from = to;
  }
  return from;
}

function halvings(count: number): number[] {
  return count > 1 ? [count, ...halvings(Math.floor(count / 2))] : [];
}

/** A rolling block is too tall for L1 to hold the next, so it fetches its own rows this far ahead. */
const ROWS_AHEAD = 3;

/** The way from a block to the one after it: on along the row, else to the next band, else to the next planes. */
function wayAhead({ sweep, pass, lanes, position, planes, across, choices, backwards }: TileBlock): Int[] {
  const axes = axesOf(pass);
  if (choices.roll && choices.prefetch === 1) return positionOf(axes, ROWS_AHEAD, 0, 0);
  const band = choices.roll || lanes;
  const [row, column] = [position[axes.row], position[axes.column]];
  const sameBand = sweep.code.name('same_band', int.lt(int.add(column, across * lanes), sweep.shape[axes.column]));
  const samePlanes = axes.plane < 0 ? 1 : int.lt(int.add(row, band), sweep.shape[axes.row]);
  const nextBand = axes.plane < 0 ? int.choose(backwards, -band, band) : band;
  return positionOf(
    axes,
    int.choose(sameBand, 0, int.choose(samePlanes, nextBand, int.sub(0, row))),
    int.choose(int.or(sameBand, samePlanes), 0, int.choose(backwards, -planes, planes)),
    int.choose(sameBand, across * lanes, int.sub(0, column)),
  );
}

function straightPass(context: PassContext): void {
  const { sweep, lanes, choices, backwards } = context;
  const { code, shape } = sweep;
  const axes = axesOf(context.pass);
  const [band, { planes }] = [choices.roll || lanes, choices.unroll];
  const emit = (block: TileBlock): void => emitBlock(choices.prefetch ? { ...block, ahead: wayAhead(block) } : block);
  const bands = (plane: Int, planes: number): void =>
    forEitherWay(sweep, 'ijk'[axes.row], [0, shape[axes.row], band], axes.plane < 0 ? backwards : 0, (row) => {
      const rows = code.name('rows', int.min(int.sub(shape[axes.row], row), band));
      const blockAt = (column: Int, across: number): TileBlock => ({
        ...context,
        position: positionOf(axes, row, plane, column),
        rows,
        planes,
        across,
      });
      const name = 'ijk'[axes.column];
      const sizes = halvings(choices.unroll.across).map((across) => across * lanes);
      const done = cascade(context, name, shape[axes.column], sizes, (column, size) =>
        emit(blockAt(column, size / lanes)),
      );
      code.comment('One tile across, predicated, so that it may be cut short.');
      code.for(name, done, shape[axes.column], lanes, (column) =>
        emit({ ...blockAt(column, 1), width: code.name('width', int.min(int.sub(shape[axes.column], column), lanes)) }),
      );
    });
  if (axes.plane < 0) bands(0, 1);
  else
    cascade(
      context,
      'ijk'[axes.plane],
      shape[axes.plane],
      [...new Set([planes, ...(choices.deepens && planes > 4 ? [planes / 2] : []), 1])],
      bands,
      backwards,
    );
}

/** A box too narrow for a block takes one of half the width and twice the planes. */
function fittedPass(context: PassContext): void {
  const { sweep, choices, lanes } = context;
  const { planes, across } = choices.unroll;
  if (!choices.deepens || across === 1) {
    straightPass(context);
    return;
  }
  const unroll = { planes: 2 * planes, across: across / 2 };
  sweep.code.if(
    int.lt(sweep.shape[2], across * lanes),
    () => fittedPass({ ...context, choices: { ...choices, unroll } }),
    () => straightPass(context),
  );
}

/** Parallelograms overhang the box, so the loops start early or end late, and the blocks at the sides are clipped. */
function shearedPass(context: PassContext): void {
  const { sweep, lanes, pass } = context;
  const { code, shape } = sweep;
  const { planes, across } = context.choices.unroll;
  const axes = axesOf(pass);
  code.for('ijk'[axes.row], 0, shape[axes.row], lanes, (row) => {
    const rows = code.name('rows', int.min(int.sub(shape[axes.row], row), lanes));
    const along = (axis: number, size: number, body: (at: Int, inside: Int) => void): void => {
      if (axis < 0) {
        body(0, 1);
        return;
      }
      const lean = (sign: number): Int => (pass.direction[axis] === sign ? int.sub(rows, 1) : 0);
      code.for('ijk'[axis], int.sub(0, lean(1)), int.add(shape[axis], lean(-1)), size, (at) =>
        body(at, int.and(int.le(lean(-1), at), int.le(int.add(at, lean(1), size), shape[axis]))),
      );
    };
    along(axes.plane, planes, (plane, planesInside) =>
      along(axes.column, across * lanes, (column, columnsInside) => {
        const block = { ...context, position: positionOf(axes, row, plane, column), rows, planes, across };
        code.if(
          int.and(planesInside, columnsInside),
          () => emitBlock(block),
          () => emitBlock({ ...block, clipped: true }),
        );
      }),
    );
  });
}

function arrayPass(context: PassContext): void {
  const { code, shape } = context.sweep;
  const axes = axesOf(context.pass);
  const use = slotUseOf(context.split, context.pass, context);
  const heights = [...new Set([use.height, Math.min(use.height, 2), 1])];
  code.comment('ZA as an array, with a slot for each row of four vectors.');
  code.for('i', 0, shape[axes.plane] ?? 1, 1, (plane) =>
    cascade(context, 'ijk'[axes.row], shape[axes.row], heights, (row, height) =>
      code.for('ijk'[axes.column], 0, shape[axes.column], arrayWidth(context), (column) => {
        const count = code.name('count', int.sub(shape[axes.column], column));
        emitArrayBlock({ ...context, ...use, height, position: positionOf(axes, row, plane, column), count });
      }),
    ),
  );
}

export function emitPass(context: PassContext): void {
  const { direction, onArray } = context.pass;
  if (onArray) {
    arrayPass(context);
    return;
  }
  context.sweep.code.comment(`Tiles whose rows step by (${direction.join(', ')}).`);
  (direction.filter(Boolean).length > 1 ? shearedPass : fittedPass)(context);
}
