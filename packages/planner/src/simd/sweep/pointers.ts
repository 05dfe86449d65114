import { type Int, int, type RoutineBuilder } from '@sm/ir';

/** Up to this many rows' pointers are kept for later, which general registers can hold beside the loops' own values. */
const KEPT_ROWS = 4;

/**
 * Addresses in one grid, from a block's first cell. A block reads more rows than there are general registers, and a
 * compiler would keep a pointer for each on the stack. Here each row's pointer is one addition from a recent one.
 */
export class RowPointers {
  private recent: { readonly row: readonly number[]; readonly pointer: Int }[] = [];

  constructor(
    private readonly code: RoutineBuilder,
    private readonly origin: Int,
    private readonly stride: readonly Int[],
    private readonly name: string,
  ) {}

  at(place: readonly number[]): Int {
    if (this.stride.every((step) => typeof step === 'number')) return int.add(this.origin, int.dot(place, this.stride));
    const row = place.slice(0, -1);
    const distance = (other: readonly number[]): number => row.reduce((sum, x, a) => sum + Math.abs(x - other[a]), 0);
    const nearest = [...this.recent, { row: row.map(() => 0), pointer: this.origin }].reduce((a, b) =>
      distance(b.row) < distance(a.row) ? b : a,
    );
    let { pointer } = nearest;
    if (distance(nearest.row) > 0) {
      const move = row.map((x, axis) => x - nearest.row[axis]);
      pointer = this.code.pinned(this.name, int.add(pointer, int.dot(move, this.stride)));
      this.recent = [{ row, pointer }, ...this.recent.slice(0, KEPT_ROWS - 1)];
    }
    return int.add(pointer, place[place.length - 1]);
  }
}
