// Steps on the transposed grids.
import { type Int, int, type KernelBuilder, type RoutineBuilder, type Tap, type Vector, vec } from '@sm/ir';
import { blockSize, consecutive, GatherWriter, readerAt, rowOffset } from '../block';
import { inBlocks, nest, rowPointers } from '../loops';
import type { Frame } from '../period';
import { type DltScheme, interiorRows, layoutOf, type TransposedLayout } from './layout';

/** One step's source and target, each at the first vector of a row. */
interface Rows {
  readonly from: Int;
  readonly to: Int;
}

const moved = ({ from, to }: Rows, by: Int): Rows => ({ from: int.add(from, by), to: int.add(to, by) });

class Stepper {
  private readonly lanes: number;
  private readonly layout: TransposedLayout;
  private readonly writer: GatherWriter;

  constructor(
    private readonly scheme: DltScheme,
    kernel: KernelBuilder,
    private readonly code: RoutineBuilder,
    private readonly frame: Frame,
  ) {
    const { request, blocking, taps, keepsHalos, left, right } = scheme;
    this.lanes = request.lanes;
    this.layout = layoutOf(scheme, code, frame.shape);
    const registers = request.registers - (keepsHalos ? 0 : Math.max(left, right));
    this.writer = new GatherWriter(kernel, code, { ...request, registers }, blocking, taps, request.lanes);
  }

  write(): void {
    const { code, scheme, frame } = this;
    const [a, b] = this.layout.grids;
    code.for('step', 0, 2, 1, (step) => {
      const grids = this.named({
        from: int.add(frame.work, int.choose(step, b, a)),
        to: int.add(frame.work, int.choose(step, a, b)),
      });
      if (scheme.rowVectors) this.shortRows(grids, scheme.rowVectors);
      else nest(code, ...interiorRows(scheme, frame), (position) => this.longRow(this.rowAt(grids, position)));
    });
  }

  private named({ from, to }: Rows): Rows {
    return { from: this.code.name('from', from), to: this.code.name('to', to) };
  }

  private rowAt(grids: Rows, position: readonly Int[]): Rows {
    return this.named(moved(grids, this.code.name('first', int.dot(position, this.layout.stride))));
  }

  private longRow(row: Rows): void {
    inBlocks(this.code, this.layout.vectors, this.scheme.blocking.vectors, this.lanes, (at, count) =>
      this.block(this.named(moved(row, at)), consecutive(count, this.lanes)),
    );
    this.finish([row]);
  }

  /** Several whole rows make a block. */
  private shortRows(grids: Rows, vectors: number): void {
    const { code, scheme, layout } = this;
    const [lo, hi] = interiorRows(scheme, this.frame);
    const axis = lo.length - 1;
    const rowSize = layout.stride[axis] as number;
    const most = blockSize(scheme.blocking.accumulators / vectors, scheme.taps.length * vectors);
    nest(code, lo.slice(0, -1), hi.slice(0, -1), (plane) =>
      inBlocks(code, int.sub(hi[axis], lo[axis]), most, 1, (at, count) => {
        const position = [...plane, code.name('row', int.add(at, lo[axis]))];
        const first = this.rowAt(grids, position);
        const starts = consecutive(count, rowSize);
        if (scheme.keepsHalos) this.block(first, this.placesOf(starts, vectors));
        else {
          const ends = code.name('ends', int.add(this.frame.work, layout.ends, int.dot(position, layout.endsStride)));
          this.bareBlock(first, starts, vectors, ends);
        }
        this.finish(starts.map((start) => moved(first, start)));
      }),
    );
  }

  private block({ from, to }: Rows, places: readonly number[]): void {
    const rows = rowPointers(this.code, from, this.layout.stride);
    const sums = this.writer.sums(this.scheme.taps, { places, row: (tap) => readerAt(rows(rowOffset(tap))) });
    for (const [at, value] of sums.entries()) this.code.emit({ op: 'store', to: int.add(to, places[at]), value });
  }

  /** Rows without halos. The sums see them spread out as if they had them, and each halo is made when it is read. */
  private bareBlock({ from, to }: Rows, starts: readonly number[], vectors: number, ends: Int): void {
    const { code, lanes, layout } = this;
    const { left, right, taps } = this.scheme;
    const spread = left + vectors + right;
    const rows = rowPointers(code, from, layout.stride);
    const rowEnds = rowPointers(code, ends, layout.endsStride);
    const reader = (tap: Tap): ((offset: number) => Vector) => {
      const halos = new Map<string, Vector>();
      const read = (row: number, at: number): Vector => {
        if (at >= 0 && at < vectors) return vec.load(int.add(rows(rowOffset(tap)), starts[row] + at * lanes));
        const fixed = int.add(rowEnds(rowOffset(tap)), row * (left + right) + left + (at < 0 ? at : at - vectors));
        const halo =
          halos.get(`${row},${at}`) ??
          code.vector('halo', this.halo(at < 0, read(row, at - Math.sign(at) * vectors), fixed));
        halos.set(`${row},${at}`, halo);
        return halo;
      };
      return (offset) => {
        const row = Math.floor((offset / lanes + left) / spread);
        return read(row, offset / lanes - row * spread);
      };
    };
    const sums = this.writer.sums(taps, {
      places: this.placesOf(consecutive(starts.length, spread * lanes), vectors),
      row: reader,
    });
    const places = this.placesOf(starts, vectors);
    for (const [at, value] of sums.entries()) code.emit({ op: 'store', to: int.add(to, places[at]), value });
  }

  private placesOf(starts: readonly number[], vectors: number): number[] {
    return starts.flatMap((start) => consecutive(vectors, this.lanes).map((place) => start + place));
  }

  /** A halo vector: the one a row's length further in, with its lanes shifted and a fixed cell in the lane left free. */
  private halo(isLeft: boolean, inner: Vector, fixed: Int): Vector {
    const cell = (): Vector => this.code.vector('fixed', vec.broadcast(fixed));
    const cells = (): Vector => this.code.vector('cells', inner);
    return isLeft ? vec.ext(cell(), cells(), this.lanes - 1) : vec.ext(cells(), cell(), 1);
  }

  private finish(rows: readonly Rows[]): void {
    const { width, vectors } = this.layout;
    if (this.scheme.right > 0) {
      this.code.if(int.lt(width, int.mul(vectors, this.lanes)), () => {
        for (const row of rows) this.restoreRim(row);
      });
    }
    if (this.scheme.keepsHalos) for (const { to } of rows) this.fillHalos(to);
  }

  /** In a row that does not fill its vectors, the fixed cells after it lie among them, and have just been overwritten. */
  private restoreRim({ from, to }: Rows): void {
    const { code, lanes } = this;
    const { width, vectors } = this.layout;
    for (let at = 0; at < this.scheme.right; at++) {
      const cell = int.add(width, at);
      const [place, lane] = [int.mul(int.mod(cell, vectors), lanes), int.div(cell, vectors)];
      const [kept, computed] = [from, to].map((row) => vec.load(int.add(row, place)));
      const value = vec.select(vec.lanes(lane, int.add(lane, 1)), kept, computed);
      code.emit({ op: 'store', to: int.add(to, place), value });
    }
  }

  /** Nearest first, since the halo of a very short row is made from itself. Each vector has its fixed cell already. */
  private fillHalos(row: Int): void {
    const { code, lanes } = this;
    const length = int.mul(this.layout.vectors, lanes);
    const end = typeof length === 'number' ? int.add(row, length) : code.name('end', int.add(row, length));
    for (let at = -1; at >= -this.scheme.left; at--) {
      const to = int.add(row, at * lanes);
      code.emit({ op: 'store', to, value: this.halo(true, vec.load(int.add(end, at * lanes)), to) });
    }
    for (let at = 0; at < this.scheme.right; at++) {
      const to = int.add(end, at * lanes);
      code.emit({
        op: 'store',
        to,
        value: this.halo(false, vec.load(int.add(row, at * lanes)), int.add(to, lanes - 1)),
      });
    }
  }
}

/** From the first working grid to the second, and back. */
export function twoSteps(scheme: DltScheme, code: RoutineBuilder, frame: Frame, kernel: KernelBuilder): void {
  new Stepper(scheme, kernel, code, frame).write();
}
