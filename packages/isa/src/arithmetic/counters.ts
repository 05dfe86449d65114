/** Predicates as counters. Their low 16 bits say how many of the first or the last elements of four vectors are active. */
import { type Cpu, TEMP_LANES } from '../state/cpu';
import { setLanes } from './predicates';

const INVERTED = 1 << 15;

/** Makes `count` of `elements` active, each of `2 ** log` bytes: the first ones, or the last. */
export function setCounter(cpu: Cpu, d: number, log: number, elements: number, count: number, fromEnd: boolean): void {
  const inverted = fromEnd || count === elements;
  const bits = count === 0 ? 0 : (inverted ? INVERTED : 0) | ((2 * (inverted ? elements - count : count) + 1) << log);
  setLanes(cpu, 1, d, 0, 0);
  for (let bit = 0; bit < 16; bit++) cpu.predicates[cpu.p(d) + bit] = (bits >> bit) & 1;
}

/** Sets `TEMP_LANES` to what a counter means for one vector of the four, seen as elements of `size` bytes. */
export function expandCounter(cpu: Cpu, n: number, vector: number, size: number): void {
  const { predicates, vl } = cpu;
  let bits = 0;
  for (let bit = 0; bit < 16; bit++) bits |= predicates[cpu.p(n) + bit] << bit;
  const own = bits & -bits & 15;
  setLanes(cpu, 1, TEMP_LANES, 0, 0);
  if (own === 0) return;
  const bytes = ((bits & (8 * vl - 1)) - own) / 2 - vector * vl;
  const [first, rest] = bits & INVERTED ? [0, 1] : [1, 0];
  for (let at = 0; at < vl; at += Math.max(own, size)) predicates[cpu.p(TEMP_LANES) + at] = at < bytes ? first : rest;
}

/** The flags after `count` of `elements` were made active: first active, none active, last not active. */
export function countFlags(elements: number, count: number, fromEnd: boolean): number {
  const [first, last] = fromEnd ? [count === elements, count > 0] : [count > 0, count === elements];
  return (first ? 8 : 0) | (count === 0 ? 4 : 0) | (last ? 0 : 2);
}

/** WHILE's conditions, in the order of their codes. */
export const WHILE_NAMES: readonly string[] = ['ge', 'gt', 'lt', 'le', 'hs', 'hi', 'lo', 'ls'];

export const countsDown = (code: number): boolean => (code & 2) === 0;

/** Gives a function for how many of `elements` turns a WHILE's condition holds, on registers of `bytes` bytes. */
export function whileCount(
  cpu: Cpu,
  code: number,
  bytes: number,
  elements: number,
  n: number,
  m: number,
): () => number {
  const [signed, upward] = [code < 4, !countsDown(code)];
  const inclusive = upward === ((code & 1) === 1);
  const bits = BigInt(8 * bytes);
  const extreme = (upward ? (1n << bits) - 1n : 0n) - (signed ? 1n << (bits - 1n) : 0n);
  const read = (r: number): bigint => (signed ? cpu.signed(bytes, 8 * r) : cpu.unsigned(bytes, 8 * r));
  const span = (): number => {
    const plain = bytes === 8 && upward && !inclusive && (cpu.words[2 * n + 1] | cpu.words[2 * m + 1]) === 0;
    if (plain) return cpu.number(m) - cpu.number(n);
    if (inclusive && read(m) === extreme) return elements;
    return Number(upward ? read(m) - read(n) : read(n) - read(m)) + Number(inclusive);
  };
  return () => Math.max(0, Math.min(elements, span())) | 0;
}
