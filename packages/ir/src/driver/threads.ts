import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Box } from './box';

/** With fewer cells than this to each thread, starting them costs more than it saves. */
const CELLS_PER_THREAD = 8192;

export const cellsOf = (shape: readonly Int[]): Int => shape.reduce(int.mul);

/** How many threads share a grid. Each takes a slab of the first axis. */
export function workersFor(code: RoutineBuilder, shape: readonly Int[]): Int {
  const useful = int.min(shape[0], int.div(cellsOf(shape), CELLS_PER_THREAD));
  return code.int('workers', int.max(int.min({ op: 'threads' }, useful), 1));
}

/** Where a worker's slab of `lo..hi` starts. */
export function slabStart(lo: Int, hi: Int, worker: Int, workers: Int): Int {
  return int.add(lo, int.div(int.mul(int.sub(hi, lo), worker), workers));
}

/** Shares a box among the workers. A lone worker skips the parallel region, whose cost shows on small grids. */
export function share(code: RoutineBuilder, box: Box, workers: Int, work: (slab: Box, worker: Int) => void): void {
  code.if(
    int.eq(workers, 1),
    () => work(box, 0),
    () =>
      code.parallelFor('worker', 0, workers, (worker) => {
        const from = code.name('from', slabStart(box.lo[0], box.hi[0], worker, workers));
        const to = code.name('to', slabStart(box.lo[0], box.hi[0], int.add(worker, 1), workers));
        work({ lo: [from, ...box.lo.slice(1)], hi: [to, ...box.hi.slice(1)] }, worker);
      }),
  );
}
