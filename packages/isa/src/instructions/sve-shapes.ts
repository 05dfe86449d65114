/** The operand shapes that SVE's integer and floating-point instructions share. `head` is the bits before the operands. */
import { activeLanes, eachLane, indexed, type Lane, sequence } from '../arithmetic/lanes';
import type { Element, Table, TimingClass } from '../table/entry';

export interface Operation {
  readonly name: string;
  readonly lane: Lane;
  readonly timing: TimingClass;
}

export function unpredicated(
  t: Table,
  { name, lane, timing }: Operation,
  { T, size }: Element,
  head: string,
  mark = '',
): void {
  t.op(`${name} <Zd${mark}>.${T}, <Zn>.${T}, <Zm>.${T}`, `${head} nnnnn ddddd`, timing, (cpu, { d, n, m }) =>
    eachLane(cpu, lane, size, cpu.vl, cpu.z(d), cpu.z(n), cpu.z(m)),
  );
}

export function unary(t: Table, { name, lane, timing }: Operation, to: Element, head: string, from = to): void {
  const size = Math.max(to.size, from.size);
  t.op(`${name} <Zd>.${to.T}, <Pg>/m, <Zn>.${from.T}`, `${head} ggg nnnnn ddddd`, timing, (cpu, { d, g, n }) =>
    activeLanes(cpu, lane, size, g, cpu.z(d), cpu.z(n)),
  );
}

export function destructive(t: Table, { name, lane, timing }: Operation, { T, size }: Element, head: string): void {
  t.op(`${name} <Zd>.${T}, <Pg>/m, <Zd>.${T}, <Zm>.${T}`, `${head} ggg mmmmm ddddd`, timing, (cpu, { d, g, m }) =>
    activeLanes(cpu, lane, size, g, cpu.z(d), cpu.z(d), cpu.z(m)),
  );
}

/** As FMLA: the destination is the addend. */
export function accumulating(t: Table, { name, lane, timing }: Operation, { T, size }: Element, head: string): void {
  t.op(`${name} <Zd>.${T}, <Pg>/m, <Zn>.${T}, <Zm>.${T}`, `${head} ggg nnnnn ddddd`, timing, (cpu, { d, g, n, m }) =>
    activeLanes(cpu, lane, size, g, cpu.z(d), cpu.z(n), cpu.z(m)),
  );
}

/** As FMAD: the destination is the first factor. */
export function multiplying(t: Table, { name, lane, timing }: Operation, { T, size }: Element, bits: string): void {
  t.op(`${name} <Zd>.${T}, <Pg>/m, <Zm>.${T}, <Za>.${T}`, `${bits} ddddd`, timing, (cpu, { d, g, m, a }) =>
    activeLanes(cpu, lane, size, g, cpu.z(d), cpu.z(d), cpu.z(m), cpu.z(a)),
  );
}

/** The second source is one lane of each 128 bits. All but the plain products accumulate. */
export function byIndex(
  t: Table,
  { name, lane, timing }: Operation,
  { T, size }: Element,
  head: string,
  code: string,
): void {
  t.op(
    `${name} <Zd${name.endsWith('mul') ? '' : '&'}>.${T}, <Zn>.${T}, <Zm>.${T}[<u:i>]`,
    `${head} ${{ h: '0i1 ii mmm', s: '101 ii mmm', d: '111 i mmmm' }[T]} ${code} nnnnn ddddd`,
    timing,
    (cpu, { d, n, m, i }) =>
      sequence(
        indexed(cpu, size, cpu.vl, cpu.scratch(0), cpu.z(m), i),
        eachLane(cpu, lane, size, cpu.vl, cpu.z(d), cpu.z(n), cpu.scratch(0)),
      ),
  );
}
