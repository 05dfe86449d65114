// Where copies of the grids go in memory, so that they do not compete for the sets of the first cache.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import { addressOf, isNull } from './arguments';
import { ringsOf } from './chains';
import { changes } from './parameters';
import type { Driver } from './schedule';

export const [LINE_BYTES, PAGE_BYTES] = [64, 4096];
/** Fewer steps do not repay copies. */
export const FEWEST_STEPS = 16;

/** The grids that every step reads or writes, with a level that changes first. */
export function steppedFields(driver: Driver): number[] {
  const { stencil } = driver;
  const constant = [...stencil.inputs.values()].filter((field) => !changes(stencil, field));
  return [...ringsOf(driver).flatMap((ring) => ring.toReversed()), ...constant];
}

/** How many bytes further on in its page one pointer is than another. */
export function pageDistance(from: Int, to: Int): Int {
  const [a, b] = [from, to].map((pointer) => int.mod(addressOf(pointer), PAGE_BYTES));
  return int.mod(int.add(int.sub(b, a), 2 * PAGE_BYTES), PAGE_BYTES);
}

/** Runs the body with memory that a kernel can do without. It is null unless it is `wanted` and can be had. */
export function withSpareMemory(
  code: RoutineBuilder,
  name: string,
  wanted: Int,
  count: Int,
  body: (memory: Variable) => void,
): void {
  const memory = code.variable(name, 'pointer');
  code.emit({ op: 'let', variable: memory, value: 0 });
  code.if(wanted, () => {
    const allocated = code.variable('allocated', 'pointer');
    code.emit({ op: 'allocate', variable: allocated, count });
    code.set(memory, allocated);
  });
  body(memory);
  code.if(int.eq(isNull(memory), 0), () => code.emit({ op: 'release', variable: memory }));
}
