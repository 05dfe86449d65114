// The memory that a solver's kernel allocates for one call, and what is where in it.

import { modulo } from '../arithmetic';
import { hasEdges } from '../boundary';
import { cellCount } from '../grid';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Anchor, Patch, Solver } from '../solver';
import { type Statement, type Stencil, sumsOf } from '../stencil';
import {
  coordinatesOf,
  everyAction,
  everyComputed,
  isFormula,
  lookupsOf,
  radiusOf,
  solverOf,
  stagesOf,
  tapsOf,
} from '../step';
import { MOST_PAIRED, spanOf } from './arguments';
import { stagedUses } from './parameters';
import type { Problem, Schedule, Shared } from './schedule';

/** By rank: the least extents of a block. Its buffers then stay in the inner caches, and its rows are long. */
const BLOCKS: readonly (readonly number[])[] = [[2048], [16, 512], [1, 16, 512]];
/** The same where a long sum's edges are padded. Such a block is thick on every axis, so that little of its copy is padding. */
const PADDED_BLOCKS: readonly (readonly number[])[] = [[2048], [48, 256], [16, 16, 128]];
/** With so many lanes, the rows cost more to set up than to compute, so a 3D block copies fewer of them twice. */
const MANY_LANES = 16;
/** The deeper block would be slower on long rows in f32. */
const SHORT_PADDED_BLOCKS = { f32: [16, 32, 64], f64: [32, 32, 64] };
/** With more taps than this, a sum gains enough from its register blocks to pay for a copy. */
const LONG_SUM = 33;
/** The cells of both edges of an axis, from which they count as thick. */
const THICK_EDGES = 6;
/** Copying a cell costs about as much as this many taps. */
const TAPS_PER_COPY = 8;
/** With more reads than this, a C compiler is slow over an edge routine, which maps each read by itself. */
const MOST_EDGE_READS = 300;

/** The parts of the table of whole numbers. `rim` is 1 if a patch may change a rim, `points` says where a patch's sorted points are, and `own` has the corners of this process's own cells. */
type Part = 'origin' | 'size' | 'start' | 'span' | 'rim' | 'count' | 'position' | 'points' | 'own';

export class Workspace {
  readonly solver: Solver;
  readonly radius: readonly number[];
  /** The extents of the blocks in which formulas are stored and reductions are taken. */
  readonly block: readonly number[];
  /** How many buffers a thread needs, each of which holds a block and its reach. */
  readonly buffers: number;
  /** Whether `padsEdges` holds for any statement. */
  readonly hasPaddedEdges: boolean;
  /** The patches over lists of points. */
  readonly pointPatches: readonly Patch[];
  /** For a side array that may be read outside the grid: how far its padded copy reaches on each of its axes. */
  readonly padding = new Map<number, readonly number[]>();
  /** The entries of the table whose places are known before the kernel runs. */
  readonly fixedInts: number;
  private readonly offsets: Readonly<Record<Part, number>>;

  constructor(
    private readonly problem: Problem,
    private readonly schedule: Schedule,
  ) {
    const { stencil } = problem;
    const solver = solverOf(stencil);
    const rank = stencil.axes.length;
    this.solver = solver;
    this.radius = radiusOf(stencil);
    const actions = everyAction(solver.step);
    this.pointPatches = actions.filter(
      (one): one is Patch => one.kind === 'patch' && one.at.some(({ kind }) => kind === 'point'),
    );

    const run = actions.flatMap((action) => ('statement' in action ? [stencil.statements[action.statement]] : []));
    const stages = run.flatMap((statement) => stagesOf(stencil, statement));
    // The stages of neighbouring blocks overlap, so a block is several times as large as what it shares.
    const hasLongSum = stencil.statements.some((statement) => padsLongSum(problem, statement, schedule));
    const isShort = schedule.lanes >= MANY_LANES || schedule.passes?.padsShortRows;
    const short = SHORT_PADDED_BLOCKS[problem.dtype];
    const padded = rank === 3 && isShort ? short : PADDED_BLOCKS[rank - 1];
    this.block = (hasLongSum ? padded : BLOCKS[rank - 1]).map((least, axis) =>
      stages.reduce((most, { low, high }) => Math.max(most, 4 * (high[axis] - low[axis])), least),
    );
    const buffersOf = (statement: Statement): number =>
      stagesOf(stencil, statement).length +
      (this.padsEdges(statement)
        ? stagedUses(stencil, statement).fields.length + 1
        : Number(isFormula(stencil, statement.target)));
    this.hasPaddedEdges = stencil.statements.some((statement) => this.padsEdges(statement));
    this.buffers = Math.max(0, ...run.map(buffersOf));

    const staged = new Set(stages.map(({ statement }) => stencil.statements[statement]));
    for (const computed of everyComputed(stencil)) {
      for (const lookup of lookupsOf(computed.value).filter((one) => one.of === 'array')) {
        const at = coordinatesOf(lookup, solver);
        if (at.length === 0 || !(staged.has(computed as Statement) || at.some(([, { by }]) => by !== 0))) continue;
        const known = this.padding.get(lookup.array);
        this.padding.set(
          lookup.array,
          at.map(([axis, { by }], n) => Math.max(known?.[n] ?? 0, this.radius[axis], Math.abs(by))),
        );
      }
    }

    const lengths = {
      origin: rank,
      size: rank,
      start: 1,
      span: 1,
      rim: 1,
      count: solver.lists.length,
      position: solver.positions.length,
      points: this.pointPatches.length,
      own: 2 * rank,
    };
    const offsets = { ...lengths };
    let next = 0;
    for (const part of Object.keys(lengths) as Part[]) {
      offsets[part] = next;
      next += lengths[part];
    }
    [this.offsets, this.fixedInts] = [offsets, next];
  }

  /** Whether a statement's edge cells are computed by its sweep, from padded copies of the grids. */
  padsEdges(statement: Statement): boolean {
    const { stencil, boundary } = this.problem;
    if (!hasEdges(boundary)) return false;
    return (
      stagesOf(stencil, statement).length > 0 ||
      isHeavy(statement, this.schedule) ||
      padsLongSum(this.problem, statement, this.schedule)
    );
  }

  indexOf(part: Part, n = 0): number {
    return this.offsets[part] + n;
  }

  read({ ints }: Shared, part: Part, n = 0): Int {
    return { op: 'element', array: ints, index: this.indexOf(part, n) };
  }

  /** An anchor's value. That of a cell is its index in the whole grid. */
  anchor(shared: Shared, { from, by }: Anchor, axis: number): Int {
    if (from === 'start') return by;
    return from === 'end'
      ? int.add(this.read(shared, 'size', axis), by - 1)
      : int.add(this.read(shared, 'position', from), by);
  }

  /** The total that is free for a value on its way to a test. */
  get spareTotal(): number {
    return this.solver.totals;
  }

  /** The unused cells at each end of a padded copy's rows, which align the block's own cells for SIMD vectors. */
  get paddedGap(): number {
    return this.schedule.unit === 'simd' ? modulo(-this.radius[this.radius.length - 1], this.schedule.lanes) : 0;
  }

  /** The extents of a padded copy of a block. */
  get paddedBlock(): number[] {
    const extents = this.block.map((extent, axis) => extent + 2 * this.radius[axis]);
    return extents.with(-1, extents[extents.length - 1] + 2 * this.paddedGap);
  }

  /** The elements of one buffer. It has the grids' strides in the interior, and those of `paddedBlock` at the edge. */
  spanFor(shape: readonly Int[], stride: readonly Int[]): Int {
    if (this.buffers === 0) return 0;
    const extents = this.block.map((extent, axis) => int.add(int.min(shape[axis], extent), 2 * this.radius[axis]));
    const most = int.max(spanOf(extents, stride), this.hasPaddedEdges ? cellCount(this.paddedBlock) : 0);
    // Whole cache lines, and a few more, so that equal indices in two buffers do not meet in one set of the cache.
    return int.mul(int.add(int.div(most, 16), 9), 16);
  }

  /** The offset of an element of a side array, in the row of a time or a step. `cells` has an index for each of its axes. */
  offsetIn(shared: Shared, array: number, row: Int, item: Int, cells: readonly Int[]): Int {
    const indices = this.solver.arrays[array].list === undefined ? cells : [item, ...cells];
    return this.extentsOf(shared, array).reduce((outer, extent, n) => int.add(int.mul(outer, extent), indices[n]), row);
  }

  /** The extents of a side array as the routines see it, time aside: its list, and then its axes with any padding. */
  extentsOf(shared: Shared, array: number): Int[] {
    const { list, axes } = this.solver.arrays[array];
    const padded = axes.map((axis, n) =>
      int.add(this.read(shared, 'size', axis), 2 * (this.padding.get(array)?.[n] ?? 0)),
    );
    return [...(list === undefined ? [] : [this.read(shared, 'count', list)]), ...padded];
  }
}

function isHeavy({ value }: Statement, { unit }: Schedule): boolean {
  // One sum of many taps has a short edge routine, made of loops.
  const isPlain = value.kind !== 'sum' && !lookupsOf(value).some((lookup) => lookup.of === 'field');
  return unit === 'simd' && isPlain && tapsOf(value).length > MOST_EDGE_READS;
}

export function padsLongSum({ boundary }: Problem, statement: Statement, { unit, passes }: Schedule): boolean {
  const { value, reach } = statement;
  if (unit !== 'simd' || !hasEdges(boundary) || lookupsOf(value).some((lookup) => lookup.of === 'field')) return false;
  const block = PADDED_BLOCKS[reach.below.length - 1];
  const copied = cellCount(block.map((extent, axis) => 1 + (reach.below[axis] + reach.above[axis]) / extent));
  // In 3D the edges are much of a small grid, if the reach is long.
  const isThick =
    reach.below.length === 3 && reach.below.every((cells, axis) => cells + reach.above[axis] >= THICK_EDGES);
  if (isThick && passes?.padsThickEdges(statement) && tapsOf(value).length > TAPS_PER_COPY * copied) return true;
  return sumsOf(value).some(({ taps }) => taps.length > Math.max(LONG_SUM, TAPS_PER_COPY * copied));
}

/** The work space of a problem's kernel, if it needs one. */
export function workspaceFor(problem: Problem, schedule: Schedule): Workspace | undefined {
  const { solver, fields, statements }: Stencil = problem.stencil;
  const workspace = new Workspace(problem, schedule);
  return solver || fields.length > MOST_PAIRED || statements.some((one) => workspace.padsEdges(one))
    ? workspace
    : undefined;
}
