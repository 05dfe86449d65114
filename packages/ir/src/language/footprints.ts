// Which cells a value reads. A stored formula counts as if it were written out.
import type { SideArray } from '../solver';
import type { Expr, Reach, Tap } from '../stencil';
import { coordinatesOf, lookupsOf, tapsOf } from '../step';

/** A stored formula. `linear` and `reads` are its taps on whole grids, with those of other stored formulas written out. */
export interface Stored {
  readonly field: number;
  readonly offset: readonly number[];
  readonly reach: Reach;
  readonly linear: readonly Tap[];
  readonly reads: readonly Tap[];
}

export class Footprints {
  private readonly byField = new Map<number, Stored>();

  constructor(private readonly program: { readonly axes: readonly string[]; readonly arrays: readonly SideArray[] }) {}

  add(stored: Stored): void {
    this.byField.set(stored.field, stored);
  }

  /** The lowest and the highest offset at which an expression reads an array, on each axis, with its formulas written out. */
  extents(value: Expr): { low: number[]; high: number[] } {
    const [low, high] = [Infinity, -Infinity].map((limit) => this.program.axes.map(() => limit));
    const note = (axis: number, from: number, to: number): void => {
      [low[axis], high[axis]] = [Math.min(low[axis], from), Math.max(high[axis], to)];
    };
    for (const { field, offset } of tapsOf(value)) {
      const reach = this.byField.get(field)?.reach;
      for (const [axis, by] of offset.entries())
        note(axis, by - (reach?.below[axis] ?? 0), by + (reach?.above[axis] ?? 0));
    }
    for (const lookup of lookupsOf(value).filter(({ of }) => of !== 'index')) {
      for (const [axis, at] of coordinatesOf(lookup, this.program)) if (at.kind === 'own') note(axis, at.by, at.by);
    }
    return { low, high };
  }

  /** Taps with those on stored formulas replaced by the formulas' own. Only the total weight on each grid is kept exact. */
  writtenOut(taps: readonly Tap[], part: 'linear' | 'reads'): Tap[] {
    const merged = new Map<string, Tap>();
    for (const tap of taps) {
      for (const inner of this.byField.get(tap.field)?.[part] ?? [
        { ...tap, offset: tap.offset.map(() => 0), weight: 1 },
      ]) {
        const offset = inner.offset.map((by, axis) => (part === 'linear' ? 0 : by + tap.offset[axis]));
        const key = `${inner.field} ${offset}`;
        merged.set(key, {
          field: inner.field,
          offset,
          weight: (merged.get(key)?.weight ?? 0) + tap.weight * inner.weight,
        });
      }
    }
    return [...merged.values()];
  }
}
