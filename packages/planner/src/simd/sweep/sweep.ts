// The loops that cover a box with register blocks. A sweep never reads its output, so blocks may overlap at the ends.
import { type Int, int, type Sweep, type Variable } from '@sm/ir';
import type { Core } from '../core';
import { columnsOf, narrowed, prepareBlock, type RegisterBlock } from './block';
import { canStreamDirectly } from './direct';
import { type Prefetch, prefetchBlock } from './prefetch';
import { alongMaskedRow, alongRow, mostNarrow, overlapping, type RowStart, rowStart } from './row';
import { prepareSeparable } from './separable';
import { prefetchSharedLines, prepareStreaming } from './streaming';

/** One way to sweep a box: a block, and the loops around it. A kernel picks among its variants at run time. */
export interface Variant {
  readonly block: RegisterBlock;
  /** It is for boxes that have this many cells, or else this first stride, and this many columns. */
  readonly when?: { readonly cells: number; readonly stride?: number; readonly columns?: number };
  /** For a separable sum: the block that goes along each row of `block`'s results. */
  readonly along?: RegisterBlock;
  /** If its stores bypass the caches: how many columns go out at a time. */
  readonly chunk?: number;
  /** Whether it takes only the boxes whose blocks can stream straight from their registers. */
  readonly isDirect?: boolean;
  /** A masked block needs no chunks. Its stores bypass the caches in a box of this many cells. */
  readonly streamingCells?: number;
  /** In 3D, the rows that are swept through all planes together have about this many cells of each plane. */
  readonly panelCells: number;
  readonly prefetch?: Prefetch;
}

export interface SweepPlan {
  readonly core: Core;
  /** Tried in turn before `main`: each takes the whole box, if that suits it. */
  readonly special: readonly Variant[];
  readonly main: Variant;
  /** For the rows that `main` leaves: blocks of one row, several vectors wide and one vector wide. */
  readonly row: RegisterBlock;
  readonly vector: RegisterBlock;
}

/** What a variant does about memory, as tests that hold for a whole box. */
interface Traffic {
  readonly streams: Int;
  readonly prefetches: Int;
}

/** Writes a row of blocks. A masked one may take `others` in its place, which then share its columns and so its masks. */
type RowWriter = (start: RowStart, others?: (visit: (start: RowStart) => void) => void) => void;

/** Fetches what a later block will need, from the block at column `x` of a row. */
type Fetcher = (block: RegisterBlock, start: RowStart, x: Int) => void;

function fetcherOf(sweep: Sweep, { prefetch }: Variant, core: Core, { streams, prefetches }: Traffic): Fetcher {
  return (block, { input, output }, x) => {
    if (!prefetch) return;
    const fetches = (what: Prefetch) => (): void =>
      prefetchBlock(sweep, block, what, int.add(input, x), int.add(output, x), core);
    // Output that is streamed is not read first.
    sweep.code.if(prefetches, () => sweep.code.if(streams, fetches({ ...prefetch, output: false }), fetches(prefetch)));
  };
}

/** Loads what a block keeps in registers, and returns its writer for any column of any row. */
function prepareAt(
  sweep: Sweep,
  block: RegisterBlock,
  fetchAhead: Fetcher,
  streams: Int,
): (row: RowStart, x: Int) => void {
  const write = prepareBlock(sweep, block, 'vectors', streams);
  return (row, x) => {
    fetchAhead(block, row, x);
    write(int.add(row.input, x), int.add(row.output, x), [...row.position, x]);
  };
}

function prepareMaskedRow(
  sweep: Sweep,
  block: RegisterBlock,
  core: Core,
  fetchAhead: Fetcher,
  streams: Int,
): RowWriter {
  const { code } = sweep;
  const write = prepareAt(sweep, block, fetchAhead, streams);
  return (start, others = (visit) => visit(start)) => {
    code.if(streams, () => prefetchSharedLines(sweep, block, start, core));
    const columns = columnsOf(block, core);
    const [from, to] = alongMaskedRow(sweep, start, columns, core, streams, (x) => others((row) => write(row, x)));
    code.if(from === to ? 0 : int.lt(from, to), () => {
      const writeNarrow = prepareAt(sweep, narrowed(block, core), fetchAhead, streams);
      code.for('x', from, to, core.lanes, (x) => others((row) => writeNarrow(row, x)));
    });
  };
}

/** Loads what a variant keeps in registers, and returns the writer of one row of its blocks. */
function prepareRow(sweep: Sweep, variant: Variant, core: Core, traffic: Traffic): RowWriter {
  const { block, along, chunk } = variant;
  const fetchAhead = fetcherOf(sweep, variant, core, traffic);
  if (along) return prepareSeparable(sweep, block, along, core);
  if (chunk) {
    const isDirect = variant.isDirect ? 1 : canStreamDirectly(sweep, block, core);
    return prepareStreaming(sweep, block, chunk, isDirect, core, (start, x) => fetchAhead(block, start, x));
  }
  if (block.isMasked) return prepareMaskedRow(sweep, block, core, fetchAhead, traffic.streams);
  const write = prepareAt(sweep, block, fetchAhead, 0);
  return (start) => alongRow(sweep, start, columnsOf(block, core), core, (x) => write(start, x));
}

/** Whether a masked block's stores bypass the caches. All its rows must be aligned alike. */
function streamsOf({ code, shape, out, outStride }: Sweep, { block, streamingCells }: Variant, core: Core): Int {
  if (streamingCells === undefined) return 0;
  const alike = outStride
    .slice(0, -1)
    .map((step, axis) => (block.extent[axis] > 1 ? int.eq(int.mod(step, core.lanes), 0) : 1));
  return code.name(
    'streams',
    int.and(int.le(streamingCells, shape.reduce(int.mul)), hasAlignedCells(out, core), ...alike),
  );
}

/** Elements that are not aligned themselves never come to an aligned line. */
const hasAlignedCells = (out: Int, core: Core): Int => int.eq(int.mod({ op: 'address', a: out }, core.elementBytes), 0);

/** Covers `covered` rows on each outer axis, at least one block's worth or none. */
function writeVariant(sweep: Sweep, variant: Variant, covered: readonly Int[], core: Core): void {
  const { code, shape } = sweep;
  const { extent } = variant.block;
  const streams = streamsOf(sweep, variant, core);
  const fewest = variant.prefetch?.fewestCells;
  const prefetches = fewest === undefined ? 1 : code.name('prefetches', int.le(fewest, shape.reduce(int.mul)));
  const write = prepareRow(sweep, variant, core, { streams, prefetches });
  const row = (...position: Int[]): void => write(rowStart(sweep, position));
  if (shape.length === 1) row();
  else if (shape.length === 2) overlapping(code, 'i', 0, covered[0], extent[0], row);
  else {
    const blocks = int.div(Math.floor(variant.panelCells / extent[1]), shape[2]);
    const panel = code.name('panel', int.mul(extent[1], int.max(blocks, 1)));
    code.for('first_j', 0, covered[1], panel, (first) => {
      const end = code.name('end_j', int.min(int.add(first, panel), covered[1]));
      overlapping(code, 'i', 0, covered[0], extent[0], (i) => {
        const rows = (visit: (start: RowStart) => void): void =>
          overlapping(code, 'j', first, end, extent[1], (j) => visit(rowStart(sweep, [i, j])));
        // A small grid's rows have few blocks, so masks would be worked out for nearly every one.
        if (variant.block.isMasked && !variant.prefetch) write(rowStart(sweep, [i, first]), rows);
        else rows(write);
      });
    });
  }
  code.if(variant.chunk ? 1 : streams, () => code.emit({ op: 'fence' }));
}

/** Whether a box holds a variant's block. */
function suits({ shape, stride, out }: Sweep, { block, along = block, chunk, when }: Variant, core: Core): Int {
  const columns = Math.max(columnsOf(block, core), columnsOf(along, core));
  // A row that is too short for a special variant's masked block is better off with the main one than with narrow blocks.
  const masked = !when && mostNarrow(columns / core.lanes) > 0 ? 1 : columns - core.lanes + 1;
  const least = block.extent.with(-1, Math.max(block.isMasked ? masked : columns, when?.columns ?? 0));
  const fits = least.map((cells, axis) => (cells > 1 ? int.le(cells, shape[axis]) : 1));
  if (when)
    fits.push(int.or(int.le(when.cells, shape.reduce(int.mul)), when.stride ? int.le(when.stride, stride[0]) : 0));
  return int.and(...fits, chunk ? hasAlignedCells(out, core) : 1);
}

/** The rows outside `covered`, one at a time, with the widest block that fits. */
function remainingRows(sweep: Sweep, plan: SweepPlan, covered: readonly Int[]): void {
  const { code, shape } = sweep;
  const { core } = plan;
  const n = shape[shape.length - 1];
  const rows = (visit: (position: Int[]) => void): void => {
    if (shape.length === 1) visit([]);
    else if (shape.length === 2) code.for('i', covered[0], shape[0], 1, (i) => visit([i]));
    else {
      code.for('i', 0, shape[0], 1, (i) =>
        code.for('j', int.choose(int.lt(i, covered[0]), covered[1], 0), shape[1], 1, (j) => visit([i, j])),
      );
    }
  };
  const cascade = ([block, ...narrower]: readonly RegisterBlock[]): void => {
    const columns = block ? columnsOf(block, core) : 1;
    const writeRows = (): void => {
      const write = prepareBlock(sweep, block ?? plan.vector, block ? 'vectors' : 'cells');
      rows((position) => {
        const start = rowStart(sweep, position);
        overlapping(code, 'x', 0, n, columns, (x) =>
          write(int.add(start.input, x), int.add(start.output, x), [...position, x]),
        );
      });
    };
    code.if(block ? int.le(columns, n) : 1, writeRows, () => cascade(narrower));
  };
  cascade([...new Set([plan.row, plan.vector])].filter((block) => block !== plan.main.block));
}

const ORDERS = { rows: 'by rows', lines: 'by lines', shifted: 'by rows, lanes shifted', rolled: 'in loops' };

export const purposeOf = ({ along, chunk }: Variant): string =>
  along ? 'a separable sum' : chunk ? 'huge grids' : 'large grids';

export function describeVariant({ block, along, chunk, streamingCells, prefetch }: Variant): string {
  const merged = block.body.lines.some(({ line }) => line.sources.length > 1) && block.allocation ? ', folded' : '';
  const blocks = `${block.extent.join('x')} vectors ${ORDERS[block.order]}${merged}`;
  return `${blocks}${along ? `, then ${along.extent} along each row` : ''}${prefetch ? ', prefetched' : ''}${chunk || streamingCells ? ', streamed' : ''}`;
}

export function writeSweep(sweep: Sweep, plan: SweepPlan): void {
  const { code, shape } = sweep;
  const { core, main } = plan;
  const outer = shape.slice(0, -1);
  for (const variant of plan.special) {
    code.if(suits(sweep, variant, core), () =>
      code.if(variant.isDirect ? canStreamDirectly(sweep, variant.block, core) : 1, () => {
        code.comment(`For ${purposeOf(variant)}: ${describeVariant(variant)}.`);
        writeVariant(sweep, variant, outer, core);
        code.emit({ op: 'return' });
      }),
    );
  }

  const covered: Variable[] = outer.map((_, axis) => code.int(`covered${axis}`, 0));
  code.if(suits(sweep, main, core), () => {
    code.comment(`Most boxes: ${describeVariant(main)}. A few rows may be left over.`);
    outer.forEach((n, axis) => {
      const size = main.block.extent[axis];
      const over = int.mod(n, size);
      code.set(
        covered[axis],
        size < 3 && shape.length < 3 ? n : int.choose(int.le(int.mul(2, over), size), int.sub(n, over), n),
      );
    });
    writeVariant(sweep, main, covered, core);
    code.if(int.and(...outer.map((n, axis) => int.eq(covered[axis], n))), () => code.emit({ op: 'return' }));
  });
  code.comment('The rows that are left, and boxes that are smaller than a block.');
  remainingRows(sweep, plan, covered);
}
