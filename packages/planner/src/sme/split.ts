// Which part of a statement goes to which unit, and in which pass over the grid.

import { type DType, nodesOf, type Statement, type Sum, sumsOf, type Tap } from '@sm/ir';
import { COVERS, type CoverName } from '../cover/covers';
import { type Cover, isTransposed, type Line, leadingAxis, mainDirection, tapsOf, weightCount } from '../cover/line';
import { coverOfSum } from '../cover/precision';
import { groupBy } from '../group';

/** A sum, split between the units. Without lines it takes no tile. */
export interface SumSplit extends Cover {
  readonly sum: Sum;
  readonly vectorTaps: readonly Tap[];
}

/** One sweep of tiles whose rows step in one direction. */
export interface Pass {
  readonly direction: readonly number[];
  /** Each of these has a set of tiles. */
  readonly sums: readonly { readonly sum: Sum; readonly lines: readonly Line[] }[];
  /** The sum whose earlier passes left their total in the output. */
  readonly resumes?: Sum;
  /** The last pass finishes the statement. The others store their one sum as it is. */
  readonly last: boolean;
  /** It has no tiles: it adds the vector taps in slots of ZA, which needs SME2. */
  readonly onArray?: boolean;
}

/** A statement, split between the units. */
export interface Split {
  readonly statement: Statement;
  /** From left to right. */
  readonly sums: readonly SumSplit[];
  /** Its vector taps and its arithmetic are done in a last pass that uses ZA as an array. At most one sum has lines. */
  readonly onArray?: boolean;
}

export const tileCount = (dtype: DType): number => (dtype === 'f64' ? 8 : 4);

export const linesOf = (splits: readonly Split[]): Line[] =>
  splits.flatMap(({ sums }) => sums.flatMap(({ lines }) => lines));

export const isPointwise = ({ taps }: Sum): boolean => taps.every((tap) => `${tap.offset}` === `${taps[0].offset}`);
const inMainPass = ({ direction }: Line): boolean =>
  direction.findLastIndex(Boolean) === leadingAxis(direction) && leadingAxis(direction) >= direction.length - 2;

/** Covers the sums of a statement that are worth a tile. Every line of an SME plan comes from here. */
export function splitStatement(statement: Statement, name: CoverName, dtype: DType, mayCancel: boolean): Split {
  const rank = statement.reach.below.length;
  const sums = sumsOf(statement.value);
  const tiled = sums
    .filter((sum) => sum.taps.length > 0 && (sum === statement.value || !isPointwise(sum)))
    .sort((a, b) => b.taps.length - a.taps.length)
    .slice(0, tileCount(dtype) / 2);
  const coverOf = (sum: Sum): Cover => {
    const by = (kind: CoverName): Cover => coverOfSum(sum, (taps) => COVERS[kind](taps, rank, dtype, mayCancel));
    const cover = by(name);
    // The output can hold one unfinished sum between passes, and the largest has it.
    const fits = sum === tiled[0] || cover.lines.every(inMainPass);
    return fits ? cover : by('parallel');
  };
  const splitSum = (sum: Sum): SumSplit =>
    tiled.includes(sum) ? { sum, vectorTaps: [], ...coverOf(sum) } : { sum, lines: [], vectorTaps: sum.taps };
  return { statement, sums: sums.map(splitSum) };
}

/** Moves the lines of at most `weights` weights to the vector unit, but never the statement's longest. */
export function mix(split: Split, weights: number): Split {
  const all = linesOf([split]);
  const longest = all.reduce((a, b) => (weightCount(b) > weightCount(a) ? b : a), all[0]);
  const moves = (line: Line): boolean => line !== longest && line.sources.length === 1 && weightCount(line) <= weights;
  const sums = split.sums.map((sum) => ({
    ...sum,
    lines: sum.lines.filter((line) => !moves(line)),
    vectorTaps: [...sum.vectorTaps, ...sum.lines.filter(moves).flatMap(tapsOf)],
  }));
  return { ...split, sums };
}

/** A block of the array's pass is written out in full, so its code grows with the taps and the nodes. */
const MOST_ON_ARRAY = 128;

/**
 * Moves to the array the vector taps, the arithmetic and the lines that `stays` refuses. Of several sums, only the
 * largest keeps lines. A statement stays as it is if that leaves the array nothing to do, or too much.
 */
export function toArray(split: Split, stays: (line: Line) => boolean): Split {
  const largest = split.sums
    .filter(({ lines }) => lines.length > 0)
    .sort((a, b) => b.sum.taps.length - a.sum.taps.length)[0];
  const sums = split.sums.map((part): SumSplit => {
    const lines = part === largest ? part.lines.filter(stays) : [];
    if (lines.length === 0) return { sum: part.sum, lines, vectorTaps: part.sum.taps };
    const moved = part.lines.filter((line) => !stays(line));
    return { ...part, lines, vectorTaps: [...part.vectorTaps, ...moved.flatMap(tapsOf)] };
  });
  const work = sums.flatMap(({ vectorTaps }) => vectorTaps).length + nodesOf(split.statement.value).length - 1;
  return work === 0 || work > MOST_ON_ARRAY ? split : { ...split, sums, onArray: true };
}

export function passesOf(split: Split): Pass[] {
  if (!split.onArray) return tilePasses(split);
  const resumes = split.sums.find(({ lines }) => lines.length > 0)?.sum;
  const before = resumes ? tilePasses(split).map((pass) => ({ ...pass, last: false })) : [];
  const direction = mainDirection(split.statement.reach.below.length);
  return [...before, { direction, sums: [], resumes, last: true, onArray: true }];
}

/** Lines in each direction other than the main one take a pass of their own, before the main pass. */
function tilePasses({ statement, sums }: Split): Pass[] {
  const main = sums.map(({ sum, lines }) => ({ sum, lines: lines.filter(inMainPass) })).filter((s) => s.lines.length);
  const spread = sums.find(({ lines }) => !lines.every(inMainPass));
  const mainPass = { direction: mainDirection(statement.reach.below.length), sums: main };
  if (!spread) return [{ ...mainPass, last: true }];

  const { sum } = spread;
  const others = groupBy(
    spread.lines.filter((line) => !inMainPass(line)),
    (line) => `${line.direction}`,
  );
  const passes: Pick<Pass, 'direction' | 'sums'>[] = [...others.values()].map((lines) => ({
    direction: lines[0].direction,
    sums: [{ sum, lines }],
  }));
  if (main.some((part) => part.sum === sum)) passes.push(mainPass);
  else if (main.length > 0) passes.push({ ...mainPass, sums: [...main, { sum, lines: [] }] });
  return passes.map((pass, at) => ({ ...pass, resumes: at > 0 ? sum : undefined, last: at === passes.length - 1 }));
}

/** The tiles that a block of `blockSize` output tiles takes. Transposing needs at least one more. */
export function tilesNeeded(splits: readonly Split[], blockSize: number): number {
  const needs = splits.flatMap(passesOf).map(({ sums }) => {
    const transposes = sums.some(({ lines }) => lines.some(isTransposed));
    return Math.max(sums.length, 1) * blockSize + (transposes ? 1 : 0);
  });
  return Math.max(...needs);
}
