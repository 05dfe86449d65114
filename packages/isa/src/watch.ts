import type { Cpu } from './state/cpu';

/** One FMOPA or FMOPS: `values[r][c]` changed by `column[r] * row[c]`, where `activeRows[r]` and `activeColumns[c]`. */
export interface OuterProductEvent {
  readonly tile: number;
  readonly column: readonly number[];
  readonly row: readonly number[];
  readonly activeRows: readonly boolean[];
  readonly activeColumns: readonly boolean[];
  /** The tile afterwards, row by row. */
  readonly values: readonly (readonly number[])[];
}

export function watchOuterProducts(cpu: Cpu, listener: (event: OuterProductEvent) => void): void {
  cpu.watchOuterProduct = (size, { t: tile, n, m, g, h }) => {
    const offsets = Array.from({ length: cpu.vl / size }, (_, lane) => lane * size);
    const vector = (at: number): number[] => offsets.map((offset) => cpu.float(size, at + offset));
    const active = (p: number): boolean[] => offsets.map((offset) => cpu.predicates[cpu.p(p) + offset] !== 0);
    listener({
      tile,
      column: vector(cpu.z(n)),
      row: vector(cpu.z(m)),
      activeRows: active(g),
      activeColumns: active(h),
      values: offsets.map((offset) => vector(cpu.za + (offset + tile) * cpu.vl)),
    });
  };
}
