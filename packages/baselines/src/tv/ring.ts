// The steady part of a 2D or 3D sweep. The vectors of the few rows or planes in flight (slabs) are in a ring buffer.
import { type Int, int, type KernelBuilder, type RoutineBuilder, type Variable, type Vector, vec } from '@sm/ir';
import { consecutive, GatherWriter, readerAt } from '../block';
import { ceilDiv, inBlocks, nest, rowPointers } from '../loops';
import { type Frame, gatherLanes } from '../period';
import { levelAt, shiftIn, steadyRange, type TvScheme } from './scheme';

export interface Ring {
  readonly slabs: number;
  /** In elements. Rows are padded so that their first updated cell starts a vector. */
  readonly slabSize: Int;
  readonly rowSize: Int;
  readonly lead: number;
}

export function slabCount({ below, skew, depth, taps }: TvScheme): number {
  // If each cell of the lowest slab is read only by its own, the new slab can be written over it.
  const overwrites = taps.every(({ offset }) => offset[0] > -below[0] || !offset.slice(1).some(Boolean));
  return below[0] + skew + (overwrites && below[0] > 0 && depth === 1 ? 0 : depth);
}

export function ringOf(scheme: TvScheme, code: RoutineBuilder, shape: readonly Int[]): Ring {
  const { levels, below, request } = scheme;
  const { lanes } = request;
  const last = shape.length - 1;
  const lead = (lanes - ((below[last] * levels) % lanes)) % lanes;
  const rowSize = code.name('row_size', int.mul(ceilDiv(int.add(int.mul(shape[last], levels), lead), lanes), lanes));
  const slabSize = code.name('slab_size', last === 2 ? int.mul(shape[1], rowSize) : rowSize);
  return { slabs: slabCount(scheme), slabSize, rowSize, lead };
}

/** Some consecutive vectors of a row. When `cells` is there, it is one vector with only so many cells. */
interface Strip {
  /** The offsets of its first cell within a slab of the ring, and within one of the grid. */
  readonly inRing: Int;
  readonly inGrid: Int;
  readonly vectors: number;
  readonly cells?: Int;
}

class RingSweep {
  private readonly ring: Ring;
  /** Cells in a vector. */
  private readonly group: number;

  constructor(
    private readonly scheme: TvScheme,
    private readonly kernel: KernelBuilder,
    private readonly code: RoutineBuilder,
    private readonly frame: Frame,
  ) {
    this.ring = ringOf(scheme, code, frame.shape);
    this.group = scheme.request.lanes / scheme.levels;
  }

  write(): void {
    const { scheme, code, frame, ring } = this;
    const [start, end] = steadyRange(scheme, code, frame.shape);
    const [below] = scheme.below;
    const slabAt = (x: Int): Int =>
      int.add(frame.work, int.mul(int.mod(int.sub(x, start - below), ring.slabs), ring.slabSize), ring.lead);

    code.comment('Gather the levels that the first triangle left in the grids.');
    code.for('i', start - below, start + scheme.skew, 1, (x) => this.pack(x, code.name('slab', slabAt(x))));
    const slabs = Array.from({ length: ring.slabs }, (_, at) => code.int('slab', slabAt(start - below + at)));
    code.for('i', start, end, scheme.depth, (x) => {
      this.advance(x, slabs);
      const oldest = slabs.slice(0, scheme.depth).map((slab) => code.int('oldest', slab));
      const rotated = [...slabs.slice(scheme.depth), ...oldest];
      for (const [at, slab] of slabs.entries()) code.set(slab, rotated[at]);
    });
    code.comment('Scatter the levels for the last triangle.');
    code.for('i', int.sub(end, below), int.add(end, scheme.skew), 1, (x) =>
      this.unpack(x, code.name('slab', slabAt(x))),
    );
  }

  /** Visits the cells `lo <= x < hi` of a slab, whose bounds leave out the first axis. */
  private strips(lo: readonly Int[], hi: readonly Int[], most: number, visit: (strip: Strip) => void): void {
    const { code, group } = this;
    const { levels } = this.scheme;
    const first = lo[lo.length - 1];
    const count = int.sub(hi[hi.length - 1], first);
    if (count === 0) return;
    nest(code, lo.slice(0, -1), hi.slice(0, -1), ([row = 0]) => {
      const ringRow = code.name('ring_row', int.add(int.mul(row, this.ring.rowSize), int.mul(first, levels)));
      const gridRow = code.name('grid_row', int.add(int.mul(row, this.frame.stride[1]), first));
      const strip = (at: Int, vectors: number, cells?: Int): void =>
        visit({ inRing: int.add(ringRow, int.mul(at, levels)), inGrid: int.add(gridRow, at), vectors, cells });
      inBlocks(code, int.div(count, group), most, group, strip);
      const rest = int.mod(count, group);
      code.if(int.ne(rest, 0), () => strip(int.sub(count, rest), 1, rest));
    });
  }

  private interior(): [Int[], Int[]] {
    const { below, above } = this.scheme;
    return [below.slice(1), this.frame.shape.map((n, axis) => int.sub(n, above[axis])).slice(1)];
  }

  /** The addresses of a vector's cells. Those past the end of the strip repeat its last. */
  private cellsOf(from: Int, { cells }: Strip, vector: number): Int[] {
    return Array.from({ length: this.group }, (_, cell) =>
      int.add(from, cells && cell > 0 ? int.min(cell, int.sub(cells, 1)) : vector * this.group + cell),
    );
  }

  private storeVector(to: Int, value: Vector, { cells }: Strip): void {
    const mask = cells && vec.lanes(0, int.mul(cells, this.scheme.levels));
    this.code.emit(mask ? { op: 'store', to, value, mask } : { op: 'store', to, value });
  }

  /** Stores one lane of each of a vector's cells. */
  private storeLevel(to: Int, value: Vector, lane: number, { cells }: Strip): void {
    for (let cell = 0; cell < this.group; cell++) {
      this.code.if(cells && cell > 0 ? int.lt(cell, cells) : 1, () =>
        this.code.emit({ op: 'store-lane', to: int.add(to, cell), value, lane: cell * this.scheme.levels + lane }),
      );
    }
  }

  /** Where the slab at `x` has each level in the grids, oldest first. */
  private levelsOf(x: Int, count: number): Int[] {
    const { scheme, code, frame } = this;
    return Array.from({ length: count }, (_, lane) =>
      code.name('level', levelAt(scheme, frame, scheme.levels - 1 - lane, int.mul(x, frame.stride[0]))),
    );
  }

  private pack(x: Int, slab: Int): void {
    const levels = this.levelsOf(x, this.scheme.levels);
    const shape = this.frame.shape.slice(1);
    const visit = (strip: Strip): void => {
      const cells = this.cellsOf(this.code.name('cell', strip.inGrid), strip, 0);
      const lanes = cells.flatMap((cell) => levels.map((level) => int.add(level, cell)));
      this.storeVector(int.add(slab, strip.inRing), gatherLanes(this.code, lanes), strip);
    };
    this.strips(
      shape.map(() => 0),
      shape,
      1,
      visit,
    );
  }

  /** The newest level is still in the grid. */
  private unpack(x: Int, slab: Int): void {
    const levels = this.levelsOf(x, this.scheme.levels - 1);
    this.strips(...this.interior(), 1, (strip) => {
      const value = this.code.vector('levels', vec.load(int.add(slab, strip.inRing)));
      const cell = this.code.name('cell', strip.inGrid);
      for (const [lane, level] of levels.entries()) this.storeLevel(int.add(level, cell), value, lane, strip);
    });
  }

  /** Computes the slabs from `x` on, and from each makes the one a skew further on. */
  private advance(x: Int, slabs: readonly Variable[]): void {
    const { scheme, code, frame } = this;
    const { request, blocking, taps, levels, skew, depth } = scheme;
    const [below] = scheme.below;
    const [slabStride] = frame.stride;
    const offset = code.name('offset', int.mul(x, slabStride));
    const fresh = code.name('fresh', int.add(frame.grid, offset, int.mul(skew, slabStride)));
    const finished = code.name('finished', levelAt(scheme, { ...frame, scratch: frame.grid }, levels - 1, offset));
    const passOn = (slab: number, strip: Strip, values: readonly Vector[], finishes: boolean): void => {
      const next = code.name('next', int.add(slabs[(slab + below + skew) % slabs.length], strip.inRing));
      const cell = code.name('cell', int.add(strip.inGrid, int.mul(slab, slabStride)));
      const from = code.name('from', int.add(fresh, cell));
      const to = finishes ? code.name('to', int.add(finished, cell)) : undefined;
      values.forEach((sum, at) => {
        const value = sum.op === 'variable' ? sum : code.vector('levels', sum);
        if (to) this.storeLevel(int.add(to, at * this.group), value, 0, strip);
        const shifted = shiftIn(scheme, code, value, this.cellsOf(from, strip, at));
        this.storeVector(int.add(next, at * request.lanes), shifted, strip);
      });
    };

    const [lo, hi] = this.interior();
    const writer = new GatherWriter(this.kernel, code, request, blocking, taps, levels);
    this.strips(lo, hi, blocking.vectors, (strip) => {
      const inRing = code.name('in_ring', strip.inRing);
      for (let slab = 0; slab < depth; slab++) {
        const rows = slabs.map((start) => rowPointers(code, int.add(start, inRing), [this.ring.rowSize]));
        const sums = writer.sums(taps, {
          places: consecutive(strip.vectors, request.lanes),
          row: ({ offset }) => readerAt(rows[slab + below + offset[0]](offset.slice(1, -1))),
        });
        passOn(slab, { ...strip, inRing }, sums, true);
      }
    });

    code.comment('The fixed cells around them move through the levels unchanged.');
    this.rim((strip) => {
      for (let slab = 0; slab < depth; slab++) {
        passOn(slab, strip, [vec.load(int.add(slabs[slab + below], strip.inRing))], false);
      }
    });
  }

  private rim(visit: (strip: Strip) => void): void {
    const [lo, hi] = this.interior();
    const shape = this.frame.shape.slice(1);
    shape.forEach((extent, axis) => {
      const side = (bound: readonly Int[], own: Int, whole: readonly Int[]): Int[] =>
        bound.map((x, a) => (a < axis ? x : a === axis ? own : whole[a]));
      const corner = shape.map(() => 0);
      this.strips(side(lo, 0, corner), side(hi, lo[axis], shape), 1, visit);
      this.strips(side(lo, hi[axis], corner), side(hi, extent, shape), 1, visit);
    });
  }
}

export function sweepRing(scheme: TvScheme, kernel: KernelBuilder, code: RoutineBuilder, frame: Frame): void {
  new RingSweep(scheme, kernel, code, frame).write();
}
