import { InputError } from '@sm/ir';
import { COVERS, type CoverName } from '../../cover/covers';
import { isTransposed } from '../../cover/line';
import { type Covering, usesArray } from '../design';
import type { Request } from '../options';
import { linesOf, mix, type Split, splitStatement, tileCount, tilesNeeded, toArray } from '../split';
import type { Unroll } from '../sweep/choices';
import { formatUnroll, nearestUnroll } from '../unroll';

/** With more lines than this an estimate is slow, so a cover that saves none is not even listed. */
const MANY_LINES = 60;

/** Nor is one that merges this many inputs for each line that it replaces, which costs more than the lines did. */
const MOST_SOURCES = 4;

const PAPER_COVERS: readonly CoverName[] = ['parallel', 'orthogonal', 'hybrid'];

/** The most output tiles that a block can have for each sum. */
export function largestBlock({ problem }: Request, { splits }: Covering): number {
  let size = tileCount(problem.dtype);
  while (size > 0 && tilesNeeded(splits, size) > tileCount(problem.dtype)) size--;
  return size;
}

export function fits(request: Request, covering: Covering): boolean {
  const { planes = 1, across = 1 } = request.settled.unroll ?? {};
  return planes * across <= largestBlock(request, covering);
}

/** The ways to share a covering's work with ZA as an array. A flag that shapes the tiles keeps them. */
function withArray({ problem, cover, mixed, settled }: Request, splits: readonly Split[]): (readonly Split[])[] {
  if (!problem.hasGroups) return [];
  const thin = splits.map((split) => toArray(split, (line) => mixed === 0 || !isTransposed(line)));
  const keepsTiles = cover !== undefined || mixed !== undefined || settled.unroll !== undefined;
  return keepsTiles ? [thin] : [splits.map((split) => toArray(split, () => false)), thin];
}

/** The covers that the planner would weigh, each set of lines once. */
export function coveringsOf(request: Request, names: readonly CoverName[]): Covering[] {
  const { stencil, dtype } = request.problem;
  const seen = new Set<string>();
  let fewest = Number.POSITIVE_INFINITY;
  return names.flatMap((cover) => {
    const splits = stencil.statements.map((statement) =>
      splitStatement(statement, cover, dtype, cover === request.cover),
    );
    const lines = linesOf(splits);
    const saves = lines.length < fewest && lines.flatMap((line) => line.sources).length < MOST_SOURCES * fewest;
    if (!saves && fewest > MANY_LINES) return [];
    fewest = Math.min(fewest, lines.length);
    return (request.mixed === undefined ? [0, 1, 2] : [request.mixed]).flatMap((mixed) => {
      const onTiles = splits.map((split) => mix(split, mixed));
      return [onTiles, ...withArray(request, onTiles)].flatMap((parts) => {
        const covering = { cover, mixed, splits: parts };
        const key = `${usesArray(covering)} ${linesOf(parts)
          .map((line) => JSON.stringify(line))
          .sort()}`;
        if (seen.has(key)) return [];
        seen.add(key);
        return [covering];
      });
    });
  });
}

export function coverNames({ problem, settled }: Request): CoverName[] {
  const names = settled.schedule === 'auto' ? (Object.keys(COVERS) as CoverName[]) : PAPER_COVERS;
  return names.filter((name) => name !== 'hybrid' || problem.stencil.axes.length === 3);
}

/** The refusal of an unrolling for which no covering has tiles enough. */
export function tooManyTiles(request: Request, coverings: readonly Covering[], unroll: Unroll): InputError {
  const { dtype, stencil } = request.problem;
  const rank = stencil.axes.length;
  const best = coverings.reduce((a, b) => (largestBlock(request, b) > largestBlock(request, a) ? b : a));
  const size = unroll.planes * unroll.across;
  const needed = tilesNeeded(best.splits, size);
  const why = needed === size ? '' : needed === size + 1 ? ', one of them to transpose' : ', a set for each sum';
  const nearest = formatUnroll(nearestUnroll(unroll, largestBlock(request, best)), rank);
  return new InputError(
    `the ${best.cover} cover unrolled by ${formatUnroll(unroll, rank)} needs ${needed} tiles${why}, and ${dtype} has ` +
      `${tileCount(dtype)}. The nearest unrolling that fits is ${nearest}.`,
  );
}
