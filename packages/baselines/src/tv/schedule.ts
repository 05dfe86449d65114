// A sweep of temporal vectorization: a triangle of ordinary steps, the steady part, and another triangle.
import { type Int, int, type KernelBuilder, type RoutineBuilder, type Schedule } from '@sm/ir';
import { autovecSchedules } from '../autovec';
import { blockSize } from '../block';
import type { Request } from '../options';
import { callWithFrame, type Frame, inPeriods, linearOf } from '../period';
import { ringOf, slabCount, sweepRing } from './ring';
import { steadyRange, type TvScheme } from './scheme';
import { sweepWindow } from './window';

/** An ordinary step of the slabs `from <= x < to`, which makes `level` from the level before. */
function ordinary(code: RoutineBuilder, frame: Frame, level: Int, from: Int, to: Int, rim = 0): void {
  const { shape, stride, grid, scratch } = frame;
  const odd = int.mod(level, 2);
  const box = [from, ...shape.slice(1).map(() => 0), to, ...shape.slice(1)];
  const fields = [int.choose(odd, scratch, grid), int.choose(odd, grid, scratch)];
  code.call('update0', [...shape, ...stride.slice(0, -1), ...box, rim, ...fields]);
}

function sweep(scheme: TvScheme, kernel: KernelBuilder, code: RoutineBuilder, frame: Frame): void {
  const { levels, skew } = scheme;
  const [start, end] = steadyRange(scheme, code, frame.shape);
  const [extent] = frame.shape;
  const behind = (x: Int, level: Int): Int => int.sub(x, int.mul(int.sub(level, 1), skew));
  const steady = {
    name: 'steady',
    kind: 'vector',
    comment: 'The part of a sweep where every level is inside the grid.',
  } as const;
  code.if(
    int.lt(start, end),
    () => {
      code.for('level', 1, levels, 1, (level) => ordinary(code, frame, level, 0, behind(start, level)));
      callWithFrame(kernel, code, frame, steady, (...args) =>
        frame.shape.length === 1 ? sweepWindow(scheme, ...args) : sweepRing(scheme, kernel, ...args),
      );
      code.for('level', 1, levels + 1, 1, (level) => ordinary(code, frame, level, behind(end, level), extent));
    },
    () => {
      code.comment('The grid is so short that the triangles meet.');
      code.for('level', 1, levels + 1, 1, (level) => ordinary(code, frame, level, 0, extent));
    },
  );
}

function workSize(scheme: TvScheme, code: RoutineBuilder, shape: readonly Int[]): Int {
  const { lanes } = scheme.request;
  if (shape.length === 1) return lanes;
  const { slabs, slabSize } = ringOf(scheme, code, shape);
  const [start, end] = steadyRange(scheme, code, shape);
  // A row's last vector may be loaded whole when only its first cell is there.
  return int.add(int.choose(int.lt(start, end), int.mul(slabs, slabSize), 0), lanes);
}

/** Whether the grid that it is tuned for leaves any steady part. */
function isSteady({ request: { interior }, levels, skew, depth, above }: TvScheme): boolean {
  return !interior || interior[0] + above[0] >= levels * skew + depth;
}

function schedule(scheme: TvScheme): Schedule {
  const { request, levels, skew, below } = scheme;
  const short = isSteady(scheme) ? '' : ', all in triangles on so short a grid';
  const period = { name: 'period', kind: 'scalar', comment: `One sweep, of ${levels} steps.` } as const;
  return {
    ...autovecSchedules(request)[0],
    summary: `temporal vectorization, ${levels} levels skewed by ${skew}${short}`,
    period: levels,
    advance: (kernel, code, grids, steps) => {
      const size = (): Int => workSize(scheme, code, grids.shape);
      return inPeriods(code, scheme, grids, [steps, levels], size, (frame, periods) => {
        const [extent] = frame.shape;
        const [start, end] = steadyRange(scheme, code, frame.shape);
        code.comment('The triangles need the fixed cells in scratch too.');
        const top = code.name('top', int.min(start, extent));
        ordinary(code, frame, 1, 0, top, 1);
        ordinary(code, frame, 1, int.max(int.sub(end, below[0] + (levels - 1) * skew), top), extent, 1);
        code.for('turn', 0, periods, 1, () =>
          callWithFrame(kernel, code, frame, period, (...args) => sweep(scheme, kernel, ...args)),
        );
      });
    },
  };
}

/** With fewer, moving cells in and out of the vectors costs more than the steps. */
const FEWEST_LEVELS = 4;
const TAPS_PER_SLAB = 4;
/** About what stays in a core's first and second caches while the grid streams through them. */
const [NEAR_BYTES, FAR_BYTES] = [48 * 2 ** 10, 512 * 2 ** 10];

/** The usual choice first. */
export function tvSchedules(request: Request): Schedule[] {
  const linear = linearOf(request);
  const { below, above, taps } = linear;
  const { lanes, interior, accumulators, registers } = request;
  const schemeOf = (levels: number, depth: number, most: number = accumulators): TvScheme => {
    const row = interior && (interior[interior.length - 1] * levels) / lanes;
    const blocking = { vectors: blockSize(most, taps.length * depth, row), accumulators };
    return { ...linear, request, blocking, levels, depth, skew: Math.max(above[0] + depth, below[0]) };
  };
  // In 1D the depth is how many sums are independent. With the cells around them, they take half of the registers.
  if (below.length === 1) return [schedule(schemeOf(lanes, Math.max(1, registers / 2 - below[0] - above[0])))];

  const full = schemeOf(lanes, 1);
  if (!interior) return [schedule(full)];
  const ringBytes = (scheme: TvScheme): number =>
    interior.slice(1).reduce((bytes, extent) => bytes * extent, slabCount(scheme) * scheme.levels) *
    (request.dtype === 'f64' ? 8 : 4);
  const room = below.length === 2 ? NEAR_BYTES : FAR_BYTES;
  // A slab costs a few cycles a vector to fetch. Behind enough multiply-adds that does not show.
  const starves = ringBytes(full) > room && taps.length < TAPS_PER_SLAB * slabCount(full) * (below.length - 1);
  // Fewer levels make a smaller ring and smaller triangles. Without predicates they cost more than they save.
  const fewer = (request.unit === 'sve' ? [lanes / 2, lanes / 4] : [])
    .filter((levels) => levels >= FEWEST_LEVELS && (starves || 2 * lanes * full.skew > interior[0]))
    .map((levels) => schemeOf(levels, 1));
  // Several slabs at a time read a large ring less often.
  const deep = below.length === 2 ? schemeOf(lanes, 4, accumulators / 2) : schemeOf(lanes, 2);
  const deepens = starves && below[0] + above[0] > 2 && isSteady(deep);
  const schemes = [deepens && ringBytes(full) > 2 * room ? deep : full, ...fewer.filter(isSteady)];
  const usual = schemes.find((scheme) => !starves || ringBytes(scheme) <= room) ?? schemes[0];
  return [usual, ...schemes.filter((scheme) => scheme !== usual)].map(schedule);
}
