import { type Int, int, type RoutineBuilder } from '@sm/ir';

export const ceilDiv = (a: Int, b: number): Int => int.div(int.add(a, b - 1), b);

/** A loop nest over the positions `lo <= x < hi`. With no axes, it runs once. */
export function nest(code: RoutineBuilder, lo: readonly Int[], hi: readonly Int[], body: (at: Int[]) => void): void {
  const from = (at: Int[]): void => {
    if (at.length === lo.length) body(at);
    else code.for('ijk'[at.length], lo[at.length], hi[at.length], 1, (x) => from([...at, x]));
  };
  from([]);
}

/**
 * Covers `count` vectors by a loop over blocks of `most`, a power of two, and then at most one block of each smaller
 * power. `body` gets the block's first vector times `scale`, and its size.
 */
export function inBlocks(
  code: RoutineBuilder,
  count: Int,
  most: number,
  scale: number,
  body: (at: Int, vectors: number) => void,
): void {
  const upTo = (size: number): Int => int.mul(int.sub(count, int.mod(count, size)), scale);
  code.for('at', 0, code.name('blocks_end', upTo(most)), most * scale, (at) => body(at, most));
  if (most === 1) return;
  code.if(int.ne(int.mod(count, most), 0), () => {
    for (let size = most / 2; size >= 1; size /= 2) {
      code.if(int.le(size, int.mod(count, 2 * size)), () => body(code.name('at', upTo(2 * size)), size));
    }
  });
}

/** Gives pointers to the rows around `origin`. Each is one addition from another, so that few offsets stay in registers. */
export function rowPointers(code: RoutineBuilder, origin: Int, stride: readonly Int[]): (offset: number[]) => Int {
  const known = new Map<string, Int>();
  const pointer = (offset: number[]): Int => {
    const axis = offset.length - 1;
    if (axis >= 0 && offset[axis] === 0) return pointer(offset.slice(0, -1));
    const found =
      known.get(String(offset)) ??
      code.name('row', axis < 0 ? origin : int.add(pointer(offset.slice(0, -1)), int.mul(offset[axis], stride[axis])));
    known.set(String(offset), found);
    return found;
  };
  return pointer;
}
