import { type Int, int, type RoutineBuilder, type Variable } from '@sm/ir';
import { type Place, planeStride, type TileBlock } from './block';

/** Stands for the output where a field's number is expected. */
export const OUT = -1;

/** Walks down a block's rows with one pointer for each grid, and reaches everything else from those. */
export class Cursor {
  private readonly code: RoutineBuilder;
  private readonly pointers = new Map<number, Variable>();
  private readonly planes = new Map<string, Int>();

  constructor(
    private readonly block: TileBlock,
    fields: Iterable<number>,
    firstRow: number,
  ) {
    const { sweep, position, pass } = block;
    this.code = sweep.code;
    const start = position.map((x, axis) => int.add(x, firstRow * pass.direction[axis]));
    for (const field of new Set(fields)) {
      const pointer = int.add(field === OUT ? sweep.out : sweep.fields[field], int.dot(start, this.strideOf(field)));
      this.pointers.set(field, this.code.int(field === OUT ? 'out_row' : 'in_row', pointer));
    }
  }

  /** The address of a vector, `rows` rows past the current one. */
  at(field: number, { plane, column }: Place, rows = 0): Int {
    return int.add(this.plane(field, plane, rows), column);
  }

  /** Moves to the next row. It ends a loop's body, so the pointers made in that body are forgotten. */
  advance(): void {
    for (const [field, pointer] of this.pointers) this.code.set(pointer, int.add(pointer, this.rowStride(field)));
    this.planes.clear();
  }

  strideOf(field: number): readonly Int[] {
    return field === OUT ? this.block.sweep.outStride : this.block.sweep.stride;
  }

  private rowStride(field: number): Int {
    return int.dot(this.block.pass.direction, this.strideOf(field));
  }

  private plane(field: number, plane: number, rows: number): Int {
    if (plane === 0 && rows === 0) return this.pointers.get(field) as Variable;
    const key = (p: number): string => `${field},${p},${rows}`;
    const known = this.planes.get(key(plane));
    if (known !== undefined) return known;
    // A step from the plane before needs one stride in a register, where a multiple for each plane would need many.
    const stride = planeStride(this.block, this.strideOf(field));
    const before = plane === 1 ? this.plane(field, 0, rows) : this.planes.get(key(plane - 1));
    const pointer =
      plane === 0
        ? int.add(this.plane(field, 0, 0), int.mul(rows, this.rowStride(field)))
        : before === undefined
          ? int.add(this.plane(field, 0, rows), int.mul(plane, stride))
          : int.add(before, stride);
    const name = this.code.name(plane === 0 ? 'row' : 'plane', pointer);
    this.planes.set(key(plane), name);
    return name;
  }
}
