// The outer products of the lines that run in the pass's direction, whose inputs are rows in memory.

import { type Int, int, type Variable, type Vector, vec } from '@sm/ir';
import { isTransposed, type SumLine } from '../../cover/line';
import { groupBy, groupsOf } from '../../group';
import type { Pass } from '../split';
import { type Phase, type Place, rowOf, spotOf, type TileBlock, tileOf } from './block';
import { Cursor } from './cursor';
import { Inputs } from './inputs';
import { ordered, type Product } from './order';
import { prefetchNext } from './prefetch';
import { type Coefficients, endOf, Ring, type Span, Windows } from './windows';

type RowLine = SumLine & Span;

/** Vector registers that coefficients may fill, of 32. Algorithm 1 would keep all, which from order 2 is too many. */
const COEFFICIENT_REGISTERS = 18;

/** Enough chains of multiply-adds to fill the vector pipes, and few enough to stay in registers. */
const SUMS_IN_FLIGHT = 4;

/** A loop is written out once for each set of active lines. With more sets than this, lines are split by span. */
const MOST_SEGMENTS = 7;

const distinct = (values: number[]): number[] => [...new Set(values)].sort((a, b) => a - b);

/** Groups lines so that in each group all have started before any ends, even in a tile of one row. */
function overlapping(lines: readonly RowLine[]): RowLine[][] {
  const groups: RowLine[][] = [];
  for (const line of lines.toSorted((a, b) => endOf(a) - endOf(b))) {
    const group = groups.at(-1);
    if (group && line.start <= endOf(group[0]) + 1) group.push(line);
    else groups.push([line]);
  }
  return groups.flatMap((group) => {
    const segments = distinct(group.map((line) => line.start)).length + distinct(group.map(endOf)).length - 1;
    return segments > MOST_SEGMENTS ? groupsOf(group, (line) => `${line.start},${endOf(line)}`) : [group];
  });
}

/** Hands out the coefficient vector of each product in turn. When registers run out, the one needed last goes. */
function coefficientCache(
  block: TileBlock,
  windows: Coefficients,
  products: readonly Product[],
): (at: number) => Variable {
  const held = new Map<number, Variable>();
  const uses = groupBy([...products.keys()].reverse(), (at) => products[at].line);
  const nextUse = (line: number): number => uses.get(line)?.at(-1) ?? products.length;
  return (at) => {
    const { line } = products[at];
    if (!held.has(line) && held.size === COEFFICIENT_REGISTERS) {
      held.delete([...held.keys()].reduce((a, b) => (nextUse(b) > nextUse(a) ? b : a)));
    }
    const vector = held.get(line) ?? block.sweep.code.vector('coefficients', windows.load(line));
    held.set(line, vector);
    uses.get(line)?.pop();
    return vector;
  };
}

function productsOf(
  block: TileBlock,
  lines: readonly RowLine[],
  active: (line: RowLine) => boolean,
  places: readonly Place[],
): Product[] {
  return lines.flatMap((rowLine, line) => {
    if (!active(rowLine)) return [];
    const spots = rowLine.line.sources.map(({ field, offset }) => ({ field, ...spotOf(block.pass, offset) }));
    return places.map((place) => ({
      tile: tileOf(block, rowLine.sum, place),
      line,
      shift: spots[0].column,
      reads: spots.map(({ field, plane, column }) => ({
        field,
        rows: 0,
        plane: place.plane + plane,
        column: place.column + column,
      })),
    }));
  });
}

/** Scatters one input row into the tiles. */
function scatterRow(
  block: TileBlock,
  lines: readonly RowLine[],
  products: readonly Product[],
  inputs: Inputs,
  windows: Coefficients,
): void {
  const { code } = block.sweep;
  const coefficientsFor = coefficientCache(block, windows, products);
  const masks = new Map<string, Variable>();
  const patterns = lines.map(({ start, weights }) => `${start}|${weights.map(Boolean)}`);
  const rowVectors: Vector[] = [];
  const sums = [...products.keys()].filter((at) => products[at].reads.length > 1);
  const isFactored = sums.length > 0;
  /** Sums of several reads are made side by side, so that no add waits for the one before. */
  const merge = (batch: readonly number[]): void => {
    const terms = batch.flatMap((at) => {
      const { sources } = lines[products[at].line].line;
      const own = products[at].reads.map((read, index) => ({ at, read, scale: sources[index].scale }));
      // Starting from a term of scale 1 saves a multiplication.
      return own.sort((a, b) => Number(b.scale === 1) - Number(a.scale === 1)).map((term, turn) => ({ ...term, turn }));
    });
    for (const { at, read, scale } of terms.sort((a, b) => a.turn - b.turn)) {
      const sum = vec.accumulate(rowVectors[at], scale, inputs.get(read));
      rowVectors[at] = sum.op === 'variable' ? sum : code.vector('merged', sum);
    }
  };
  products.forEach(({ tile, line, shift, reads: [read] }, at) => {
    const column = coefficientsFor(at);
    // Zero times NaN is NaN, so the rows that the padding would reach are switched off.
    const rows = masks.get(patterns[line]) ?? code.mask('reached', vec.compare(column, '!=', vec.constant(0)));
    masks.set(patterns[line], rows);
    if (at === sums[0]) merge(sums.splice(0, SUMS_IN_FLIGHT));
    const { scale } = lines[line].line.sources[0];
    const input = (): Vector => (isFactored ? inputs.get(read) : inputs.shared(read, read.column - shift));
    const row = rowVectors[at] ?? vec.accumulate(undefined, scale, input());
    code.emit({ op: 'outer', tile, column, row, rows });
  });
}

/**
 * Walks the input rows of a group. A line takes part from its first weight's row to its last's, and no further. `after`
 * ends the turn for each row, and is told whether every line has started by then.
 */
function scatterGroup(
  block: TileBlock,
  lines: readonly RowLine[],
  places: readonly Place[],
  windows: Coefficients,
  after?: (row: Int, allStarted: boolean) => void,
): void {
  const { code } = block.sweep;
  const starts = distinct(lines.map((line) => line.start));
  const ends = distinct(lines.map(endOf));
  const fields = lines.flatMap(({ line }) => line.sources.map((source) => source.field));
  const cursor = new Cursor(block, fields, starts[0]);
  const bounds: Int[] = [...starts, ...ends.map((end) => int.add(block.rows, end))];
  for (let segment = 0; segment + 1 < bounds.length; segment++) {
    const started = starts[Math.min(segment, starts.length - 1)];
    const ending = ends[Math.max(segment + 1 - starts.length, 0)];
    const active = (line: RowLine): boolean => line.start <= started && endOf(line) >= ending;
    const products = ordered(productsOf(block, lines, active, places), block.choices, block.tilesInFlight);
    const reads = products.flatMap((product) => product.reads);
    code.for('q', bounds[segment], bounds[segment + 1], 1, (row) => {
      scatterRow(block, lines, products, new Inputs(block, cursor, row, reads), windows);
      prefetchNext(block, cursor, reads);
      after?.(row, segment >= starts.length - 1);
      cursor.advance();
      windows.advance();
    });
  }
}

function rowLinesOf(pass: Pass, lines: readonly SumLine[]): RowLine[] {
  return lines.map(({ line, sum }) => ({
    line,
    sum,
    start: spotOf(pass, line.sources[0].offset).row,
    weights: line.weights,
  }));
}

/** Whether a pass's tiles can roll: its lines share one loop over the input rows, and span no more rows than a tile has. */
export function canRoll(pass: Pass, lanes: number): boolean {
  const all = pass.sums.flatMap(({ lines }) => lines);
  if (all.length === 0 || all.some(isTransposed) || pass.resumes || !pass.last || pass.direction.length < 2)
    return false;
  const lines = rowLinesOf(
    pass,
    all.map((line) => ({ line, sum: 0 })),
  );
  const span = Math.max(...lines.map(endOf)) - Math.min(...lines.map(({ start }) => start)) + 1;
  return span <= lanes && overlapping(lines).length === 1 && pass.direction.filter(Boolean).length === 1;
}

/**
 * Rolls the tiles down the block. `store` gets the number of each row of output and its place in the tiles. The rows
 * before the first and after the last take products too, and are cleared without being stored.
 */
export function rollRows(
  block: TileBlock,
  sumLines: readonly SumLine[],
  places: readonly Place[],
  store: (row: Int, index: Int) => void,
): void {
  const { code } = block.sweep;
  const lines = rowLinesOf(block.pass, sumLines);
  const ring = new Ring(block, lines);
  const last = Math.max(...lines.map(endOf));
  scatterGroup(block, lines, places, ring, (row, allStarted) => {
    if (allStarted) code.if(int.le(last, row), () => store(int.sub(row, last), ring.row));
    for (const sum of block.pass.sums.keys()) {
      for (const place of places) {
        code.emit({ op: 'set-slice', slice: rowOf(block, sum, place, ring.row), value: vec.constant(0) });
      }
    }
  });
}

/** One phase for each group of lines that share their input rows. */
export function scatterRows(block: TileBlock, lines: readonly SumLine[], places: readonly Place[]): Phase[] {
  const rowLines = rowLinesOf(block.pass, lines);
  const groups = block.choices.schedule === 'naive' ? rowLines.map((line) => [line]) : overlapping(rowLines);
  return groups.map((group) => ({
    comment: `Scatter each input row through ${group.length === 1 ? 'a line' : `${group.length} lines`}.`,
    write: () => scatterGroup(block, group, places, new Windows(block, group)),
  }));
}
