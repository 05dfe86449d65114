import { ALL_LANES, type Cpu, TEMP_LANES } from '../state/cpu';
import type { Step } from '../table/entry';
import type { Test } from './lanes';

/** How many of `lanes` a pattern such as VL4, MUL3 or ALL selects. */
export function patternCount(pattern: number, lanes: number): number {
  if (pattern === 0 || pattern === 31) return lanes;
  if (pattern >= 29) return lanes - (lanes % (33 - pattern));
  const wanted = pattern <= 8 ? pattern : 16 << (pattern - 9);
  return wanted <= lanes ? wanted : 0;
}

/** Makes the lanes `from <= lane < to` of predicate `d` active, and no others. */
export function setLanes(cpu: Cpu, size: number, d: number, from: number, to: number): void {
  const { predicates, vl } = cpu;
  const at = cpu.p(d);
  cpu.clear(cpu.predicatesAt + at, cpu.predicatesAt + at + vl);
  for (let lane = from; lane < to; lane++) predicates[at + lane * size] = 1;
}

/** The flags for predicate `n` under `g`: first active, none active, last not active. */
export function testLanes(cpu: Cpu, size: number, n: number, g = ALL_LANES): number {
  const { predicates, vl } = cpu;
  let [first, last, any] = [-1, 0, 0];
  for (let i = 0; i < vl; i += size) {
    if (predicates[g * vl + i] === 0) continue;
    last = predicates[n * vl + i];
    any |= last;
    if (first < 0) first = last;
  }
  return (first > 0 ? 8 : 0) | (any ? 0 : 4) | (last ? 0 : 2);
}

/** Moves the working predicate to `d`, and sets the flags from it under `g` if asked. */
export function commit(cpu: Cpu, size: number, d: number, g: number, flags: boolean): void {
  if (flags) cpu.nzcv = testLanes(cpu, size, TEMP_LANES, g);
  cpu.copy(cpu.vl, cpu.predicatesAt + cpu.p(d), cpu.predicatesAt + cpu.p(TEMP_LANES));
}

export function compareLanes(
  cpu: Cpu,
  test: Test,
  size: number,
  flags: boolean,
  d: number,
  g: number,
  a: number,
  b: number,
): Step {
  const { predicates, vl } = cpu;
  const [mask, result] = [cpu.p(g), cpu.p(TEMP_LANES)];
  return () => {
    setLanes(cpu, size, TEMP_LANES, 0, 0);
    for (let i = 0; i < vl; i += size) {
      if (predicates[mask + i] !== 0 && test(cpu, size, a + i, b + i)) predicates[result + i] = 1;
    }
    commit(cpu, size, d, g, flags);
  };
}

/** The byte offset of the last active lane, or `-size`. */
export function lastActive(cpu: Cpu, size: number, g: number): number {
  let at = cpu.vl - size;
  while (at >= 0 && cpu.predicates[cpu.p(g) + at] === 0) at -= size;
  return at;
}

export function countActive(cpu: Cpu, size: number, n: number, g = ALL_LANES): number {
  let count = 0;
  for (let i = 0; i < cpu.vl; i += size) count += cpu.predicates[cpu.p(n) + i] & cpu.predicates[cpu.p(g) + i];
  return count;
}

/** Each lane of `d` comes from `a` where `g` is active and from `b` elsewhere. */
export function select(cpu: Cpu, size: number, g: number, d: number, a: number, b: number): Step {
  const { predicates, vl } = cpu;
  const mask = cpu.p(g);
  return () => {
    for (let i = 0; i < vl; i += size) cpu.copy(size, d + i, (predicates[mask + i] !== 0 ? a : b) + i);
  };
}
