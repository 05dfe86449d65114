import { type Int, int, type Sweep, sumsOf } from '@sm/ir';
import { groupsOf } from '../../group';
import type { Core } from '../core';
import type { RegisterBlock } from './block';
import { compareLists, plus } from './places';
import { RowPointers } from './pointers';

/** How far ahead of a block to fetch: in cells on each axis. */
export interface Prefetch {
  readonly ahead: readonly number[];
  readonly output: boolean;
  /** A box of fewer cells is taken to be in cache, as those of a time tile are. */
  readonly fewestCells?: number;
}

/** Fetches what a later block will be the first to touch: in each field, the rows of its furthest tap. */
export function prefetchBlock(
  sweep: Sweep,
  block: RegisterBlock,
  prefetch: Prefetch,
  input: Int,
  output: Int,
  core: Core,
): void {
  const { code, statement } = sweep;
  const { ahead } = prefetch;
  const cacheLines = block.places.filter(
    (place) => (place[place.length - 1] * core.elementBytes) % core.cpu.cacheLineBytes === 0,
  );
  const fetch = (origin: Int, stride: readonly Int[], lead: readonly number[], write: boolean): void => {
    const first = code.pinned('ahead', int.add(origin, int.dot(plus(lead, ahead), stride)));
    const rows = new RowPointers(code, first, stride, 'ahead');
    for (const place of cacheLines) code.emit({ op: 'prefetch', at: rows.at(place), write, level: 2 });
  };
  for (const taps of groupsOf(
    sumsOf(statement.value).flatMap((sum) => sum.taps),
    (tap) => tap.field,
  )) {
    const lead = taps.map((tap) => tap.offset).reduce((a, b) => (compareLists(a, b) < 0 ? b : a));
    fetch(int.add(sweep.fields[taps[0].field], input), sweep.stride, lead, false);
  }
  if (prefetch.output)
    fetch(
      int.add(sweep.out, output),
      sweep.outStride,
      ahead.map(() => 0),
      true,
    );
}
