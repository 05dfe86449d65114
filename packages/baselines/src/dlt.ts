// The dimension-lifted transposition (Henretty et al., CC 2011). A row of V x M cells is stored so that lane k of vector
// j is cell k*M + j. A cell's neighbour is then in the same lane of another aligned vector.
import { type Int, int, type KernelBuilder, type RoutineBuilder, type Schedule, vec } from '@sm/ir';
import { autovecSchedules } from './autovec';
import { type Blocking, BlockWriter, blockSize, lastOffset, rowOffset } from './block';
import { ceilDiv, inBlocks, nest, rowPointers } from './loops';
import type { Request } from './options';
import { callWithFrame, type Frame, gatherLanes, inPeriods, type Linear, linearOf } from './period';

interface Design extends Linear {
  readonly request: Request;
  readonly blocking: Blocking;
  /**
   * The vectors before the first and after the last are others with their lanes shifted. Either each row keeps them,
   * or, where only one row of the stencil needs them, they are made in a line buffer and short rows stay short.
   */
  readonly halos: 'kept' | 'buffered';
  /** The reach along the last axis. */
  readonly left: number;
  readonly right: number;
}

/** Where things are in the working memory: a line buffer, two transposed grids, and the cells at each row's ends. */
interface Layout {
  /** A row's updated cells, and the vectors that they take. */
  readonly width: Int;
  readonly vectors: Int;
  readonly stride: readonly Int[];
  readonly endsStride: readonly Int[];
  readonly line: Int;
  readonly grids: readonly [Int, Int];
  readonly ends: Int;
  readonly size: Int;
}

function layoutOf(
  { request: { lanes }, halos, left, right }: Design,
  code: RoutineBuilder,
  shape: readonly Int[],
): Layout {
  const outer = shape.slice(0, -1);
  const width = code.name('width', int.sub(shape[outer.length], left + right));
  const vectors = code.name('vectors', ceilDiv(width, lanes));
  const withHalos = int.mul(int.add(vectors, left + right), lanes);
  const strides = (row: Int): Int[] => [...outer, 1].map((_, axis) => outer.slice(axis).reduce(int.mul, row));
  const [lineSize, rowSize, lead, endsSize] =
    halos === 'kept' ? [0, withHalos, left * lanes, 0] : [withHalos, int.mul(vectors, lanes), 0, left + right];
  const [gridSize, ...stride] = strides(rowSize);
  const [allEnds, ...endsStride] = strides(endsSize);
  const ends = int.add(lineSize, int.mul(2, gridSize));
  const grids = [int.add(lineSize, lead), int.add(lineSize, gridSize, lead)] as const;
  return { width, vectors, stride, endsStride, line: left * lanes, grids, ends, size: int.add(ends, allEnds) };
}

function interiorRows({ below, above }: Design, code: RoutineBuilder, frame: Frame, body: (at: Int[]) => void): void {
  const hi = frame.shape.slice(0, -1).map((n, axis) => int.sub(n, above[axis]));
  nest(code, below.slice(0, -1), hi, body);
}

function transpose(design: Design, code: RoutineBuilder, frame: Frame): void {
  const { left, right, halos } = design;
  const { lanes } = design.request;
  const { width, vectors, stride, endsStride, grids, ends } = layoutOf(design, code, frame.shape);
  const outer = frame.shape.slice(0, -1);
  const [first, end] = halos === 'kept' ? [-left, int.add(vectors, right)] : [0, vectors];
  const row = (position: Int[]): void => {
    const from = code.name('from', int.add(frame.grid, int.dot(position, frame.stride), left));
    // Lanes past the row's end repeat its last cell. No cell of the grid reads them.
    const cell = (at: Int): Int => int.add(from, int.min(at, int.add(width, right - 1)));
    const to = code.name('to', int.add(frame.work, int.dot(position, stride)));
    code.for('at', first, end, 1, (at) => {
      const cells = Array.from({ length: lanes }, (_, lane) => cell(int.add(at, int.mul(lane, vectors))));
      const value = gatherLanes(code, cells);
      for (const grid of grids) code.emit({ op: 'store', to: int.add(to, grid, int.mul(at, lanes)), value });
    });
    for (let at = 0; at < (halos === 'kept' ? 0 : left + right); at++) {
      const value = vec.broadcast(cell(int.add(at < left ? 0 : int.mul(vectors, lanes), at - left)));
      code.emit({ op: 'store-lane', to: int.add(frame.work, ends, int.dot(position, endsStride), at), value, lane: 0 });
    }
  };
  nest(
    code,
    outer.map(() => 0),
    outer,
    row,
  );
}

function transposeBack(design: Design, code: RoutineBuilder, frame: Frame): void {
  const { lanes } = design.request;
  const { width, vectors, stride, grids } = layoutOf(design, code, frame.shape);
  interiorRows(design, code, frame, (position) => {
    const from = code.name('from', int.add(frame.work, grids[0], int.dot(position, stride)));
    const to = code.name('to', int.add(frame.grid, int.dot(position, frame.stride), design.left));
    code.for('at', 0, vectors, 1, (at) => {
      const value = code.vector('cells', vec.load(int.add(from, int.mul(at, lanes))));
      for (let lane = 0; lane < lanes; lane++) {
        const cell = code.name('cell', int.add(at, int.mul(lane, vectors)));
        code.if(int.lt(cell, width), () => code.emit({ op: 'store-lane', to: int.add(to, cell), value, lane }));
      }
    });
  });
}

/** Makes a row's halo vectors, nearest first. The lane that each shifts in is a fixed cell: from `ends`, or its own. */
function fillHalos(
  { request: { lanes }, left, right }: Design,
  code: RoutineBuilder,
  row: Int,
  vectors: Int,
  ends?: Int,
): void {
  const end = code.name('end', int.add(row, int.mul(vectors, lanes)));
  for (let at = -1; at >= -left; at--) {
    const to = int.add(row, at * lanes);
    const fixed = code.vector('fixed', vec.broadcast(ends ? int.add(ends, left + at) : to));
    const cells = code.vector('cells', vec.load(int.add(end, at * lanes)));
    code.emit({ op: 'store', to, value: vec.ext(fixed, cells, lanes - 1) });
  }
  for (let at = 0; at < right; at++) {
    const to = int.add(end, at * lanes);
    const cells = code.vector('cells', vec.load(int.add(row, at * lanes)));
    const fixed = code.vector('fixed', vec.broadcast(ends ? int.add(ends, left + at) : int.add(to, lanes - 1)));
    code.emit({ op: 'store', to, value: vec.ext(cells, fixed, 1) });
  }
}

/** In a row that does not fill its vectors, the fixed cells after it lie among them, and have just been overwritten. */
function restoreRim(
  { request: { lanes }, right }: Design,
  code: RoutineBuilder,
  layout: Layout,
  to: Int,
  from: Int,
): void {
  const { width, vectors } = layout;
  if (right === 0) return;
  code.if(int.lt(width, int.mul(vectors, lanes)), () => {
    for (let at = 0; at < right; at++) {
      const cell = int.add(width, at);
      const [place, lane] = [int.mul(int.mod(cell, vectors), lanes), int.div(cell, vectors)];
      const [kept, computed] = [from, to].map((row) => vec.load(int.add(row, place)));
      const value = vec.select(vec.lanes(lane, int.add(lane, 1)), kept, computed);
      code.emit({ op: 'store', to: int.add(to, place), value });
    }
  });
}

function twoSteps(design: Design, kernel: KernelBuilder, code: RoutineBuilder, frame: Frame): void {
  const { request, blocking, taps } = design;
  const { lanes } = request;
  const layout = layoutOf(design, code, frame.shape);
  const { vectors, stride } = layout;
  const writer = new BlockWriter(kernel, code, request, blocking, taps, lanes);
  const line = design.halos === 'buffered' ? code.name('line', int.add(frame.work, layout.line)) : undefined;

  code.for('step', 0, 2, 1, (step) => {
    const [a, b] = layout.grids;
    const source = code.name('source', int.add(frame.work, int.choose(step, b, a)));
    const target = code.name('target', int.add(frame.work, int.choose(step, a, b)));
    interiorRows(design, code, frame, (position) => {
      const first = code.name('first', int.dot(position, stride));
      const [from, to] = [code.name('from', int.add(source, first)), code.name('to', int.add(target, first))];
      if (line) {
        inBlocks(code, vectors, blocking.vectors, lanes, (at, count) => {
          const [copy, original] = [code.name('copy', int.add(line, at)), code.name('row', int.add(from, at))];
          for (let offset = 0; offset < count * lanes; offset += lanes) {
            code.emit({ op: 'store', to: int.add(copy, offset), value: vec.load(int.add(original, offset)) });
          }
        });
        const ends = code.name('ends', int.add(frame.work, layout.ends, int.dot(position, layout.endsStride)));
        fillHalos(design, code, line, vectors, ends);
      }
      inBlocks(code, vectors, blocking.vectors, lanes, (at, count) => {
        const rows = rowPointers(code, int.add(from, at), stride);
        const centre = line && rowPointers(code, int.add(line, at), []);
        const sums = writer.sums(taps, {
          vectors: count,
          row: (tap) => (centre && !rowOffset(tap).some(Boolean) ? centre([]) : rows(rowOffset(tap))),
        });
        const out = code.name('out', int.add(to, at));
        for (const [index, value] of sums.entries()) code.emit({ op: 'store', to: int.add(out, index * lanes), value });
      });
      restoreRim(design, code, layout, to, from);
      if (!line) fillHalos(design, code, to, vectors);
    });
  });
}

function schedule(design: Design): Schedule {
  const { request, blocking, halos } = design;
  return {
    ...autovecSchedules(request)[0],
    summary: `DLT, blocks of ${blocking.vectors} in ${blocking.accumulators} sums, ${halos} halos`,
    period: 2,
    advance: (kernel, code, grids, steps) => {
      const size = (): Int => layoutOf(design, code, grids.shape).size;
      return inPeriods(code, design, grids, [steps, 2], size, (frame, periods) => {
        const call = (name: string, comment: string, write: (code: RoutineBuilder, frame: Frame) => void): void =>
          callWithFrame(kernel, code, frame, { name, kind: 'vector', comment }, write);
        call('transpose', 'Transposes each row into both working grids.', (...args) => transpose(design, ...args));
        code.for('turn', 0, periods, 1, () =>
          call('period', 'Two steps on the transposed grids.', (...args) => twoSteps(design, kernel, ...args)),
        );
        call('transpose_back', 'Puts the cells back in order.', (...args) => transposeBack(design, ...args));
      });
    },
  };
}

/** Halos this large a share of a row are worth a copy of the row to be rid of. */
const COSTLY_HALOS = 1 / 5;

/** The usual choice first. */
export function dltSchedules(request: Request): Schedule[] {
  const linear = linearOf(request);
  const { taps } = linear;
  const { accumulators } = request;
  const [left, right] = [linear.below, linear.above].map((reach) => reach[reach.length - 1]);
  const row = request.interior ? Math.ceil(request.interior[request.interior.length - 1] / request.lanes) : Infinity;
  const isStar = taps.every((tap) => lastOffset(tap) === 0 || !rowOffset(tap).some(Boolean));
  const buffers = isStar && left + right > COSTLY_HALOS * row;
  const blockings = [accumulators, accumulators / 2].map((most) => ({
    vectors: blockSize(most, taps.length, row),
    accumulators: most,
  }));
  return (buffers ? (['buffered', 'kept'] as const) : (['kept'] as const)).flatMap((halos) =>
    blockings.map((blocking) => schedule({ ...linear, request, blocking, halos, left, right })),
  );
}
