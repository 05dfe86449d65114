// The plain loop as a good compiler vectorizes it: the last axis in the lanes, one unaligned load for each tap, and a
// few vectors interleaved.
import {
  type Int,
  int,
  type Mask,
  pointwise,
  type Schedule,
  type Sum,
  type Sweep,
  sumsOf,
  type Vector,
  vec,
} from '@sm/ir';
import { type Blocking, blockSize, consecutive, type GatherBlock, GatherWriter, readerAt, rowOffset } from './block';
import { inBlocks, nest, rowPointers } from './loops';
import type { Request } from './options';

/** The registers that the sums of a statement with pointwise arithmetic may take among them. */
const POINTWISE_ACCUMULATORS = 8;

function sweepRows(request: Request, wanted: Blocking, sweep: Sweep): void {
  const { kernel, code, statement, shape, stride } = sweep;
  const { lanes } = request;
  const sums = sumsOf(statement.value);
  const taps = sums.flatMap((sum) => sum.taps);
  const share = Math.min(wanted.accumulators, sums.length > 1 ? POINTWISE_ACCUMULATORS / sums.length : Infinity);
  const vectors = blockSize(Math.min(wanted.vectors, sums.length > 1 ? share : Infinity), taps.length);
  const writer = new GatherWriter(kernel, code, request, { vectors, accumulators: Math.ceil(share) }, taps, 1);
  const width = shape[shape.length - 1];
  const outer = shape.slice(0, -1);

  const sweepRow = (position: Int[], isShort: boolean): void => {
    const first = code.name('first', int.dot(position, stride));
    const starts = new Map(
      [...new Set(taps.map((tap) => tap.field))].map((f) => [f, code.name('from', int.add(sweep.fields[f], first))]),
    );
    const out = code.name(
      'to',
      int.add(sweep.out, stride === sweep.outStride ? first : int.dot(position, sweep.outStride)),
    );
    const block = (at: Int, count: number, mask?: Mask): void => {
      const rows = new Map([...starts].map(([field, start]) => [field, rowPointers(code, int.add(start, at), stride)]));
      const places = consecutive(count, lanes);
      const row: GatherBlock['row'] = (tap) => readerAt(rows.get(tap.field)?.(rowOffset(tap)) as Int, mask);
      const values = new Map<Sum, Vector[]>(sums.map((sum) => [sum, writer.sums(sum.taps, { places, row })]));
      const to = code.name('to', int.add(out, at));
      for (let index = 0; index < count; index++) {
        const known = sweep.at?.([...position, int.add(at, index * lanes)], (from) => vec.load(from, mask));
        const value = pointwise({ ...sweep, known }, statement.value, (sum) => values.get(sum)?.[index] as Vector);
        code.emit({ op: 'store', to: int.add(to, index * lanes), value, ...(mask && { mask }) });
      }
    };
    const masked = (at: Int): void => block(at, 1, code.mask('inside', vec.lanes(0, int.sub(width, at))));

    if (request.unit === 'sve' && vectors === 1) {
      code.for('at', 0, isShort ? 1 : width, lanes, masked);
      return;
    }
    inBlocks(code, int.div(width, lanes), vectors, lanes, block);
    const rest = int.mod(width, lanes);
    code.if(int.ne(rest, 0), () => {
      if (request.unit === 'sve') masked(int.sub(width, rest));
      else {
        // Without predicates it is cheaper to compute some cells twice.
        code.if(
          int.lt(width, lanes),
          () => masked(0),
          () => block(int.sub(width, lanes), 1),
        );
      }
    });
  };
  const corner = outer.map(() => 0);
  const rows = (isShort: boolean) => (): void => nest(code, corner, outer, (position) => sweepRow(position, isShort));
  // Rows of a single vector need no loop, and all have the same mask.
  code.if(request.unit === 'sve' && vectors === 1 ? int.le(width, lanes) : 0, rows(true), rows(false));
}

function schedule(request: Request, blocking: Blocking): Schedule {
  return {
    unit: request.unit,
    lanes: request.lanes,
    summary: `auto-vectorization, ${blocking.vectors} vector${blocking.vectors > 1 ? 's' : ''} at a time`,
    sweep: (sweep) => sweepRows(request, blocking, sweep),
  };
}

/** The usual choice first. */
export function autovecSchedules(request: Request): Schedule[] {
  const { stencil, interior, lanes } = request;
  const taps = Math.max(...stencil.statements.map(({ value }) => sumsOf(value).flatMap((sum) => sum.taps).length));
  const row = interior && interior[interior.length - 1] / lanes;
  const sizes = new Set([4, 8, 2, 1].map((most) => blockSize(most, taps, row)));
  return [...sizes].slice(0, 2).map((vectors) => schedule(request, { vectors, accumulators: 8 }));
}
