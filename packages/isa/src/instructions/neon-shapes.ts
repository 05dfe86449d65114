/** The arrangements and operand shapes that NEON's instructions share. */
import { broadcast, eachLane, type Lane, permute, sequence, splat, type Test } from '../arithmetic/lanes';
import { bin, D, ELEMENTS, type Element, type Meaning } from '../table/entry';

/** A vector of 64 or 128 bits, or a scalar: most scalar SIMD instructions are their vector form with two bits set. */
export interface Shape {
  readonly element: Element;
  readonly bytes: number;
  /** A register from field `name`, in this shape. */
  r(name: string): string;
  /** The top five bits, given the U bit. */
  top(u: number): string;
}

export function vectorShape(element: Element, bytes: number): Shape {
  const suffix = `${bytes / element.size}${element.T}`;
  return { element, bytes, r: (name) => `<V${name}>.${suffix}`, top: (u) => `0 ${bytes >> 4} ${u} 01` };
}

export function scalarShape(element: Element): Shape {
  return { element, bytes: element.size, r: (name) => `<${element.V}${name}>`, top: (u) => `01 ${u} 11` };
}

export function vectorShapes(elements: readonly Element[] = ELEMENTS): Shape[] {
  return elements.flatMap((element) => (element === D ? [16] : [16, 8]).map((bytes) => vectorShape(element, bytes)));
}

export function lanewise(lane: Lane, { element: { size }, bytes }: Shape): Meaning {
  return (cpu, { d, n, m }) => eachLane(cpu, lane, size, bytes, cpu.z(d), cpu.z(n), cpu.z(m));
}

/** The second operand is the number in field `i`, or 0. */
export function withImmediate(lane: Lane, { element: { size }, bytes }: Shape): Meaning {
  return (cpu, { d, n, i }) =>
    sequence(
      splat(cpu, size, cpu.scratch(0), BigInt(i)),
      eachLane(cpu, lane, size, bytes, cpu.z(d), cpu.z(n), cpu.scratch(0)),
    );
}

/** On neighbouring lanes of the two sources, laid end to end. */
export function pairwise(lane: Lane, { element: { size }, bytes }: Shape): Meaning {
  return (cpu, { d, n, m }) => {
    const member = (part: number, index: number): number => {
      const at = (2 * index + part) * size;
      return at < bytes ? cpu.z(n) + at : cpu.z(m) + at - bytes;
    };
    return sequence(
      ...[0, 1].map((part) => permute(cpu, size, bytes, cpu.scratch(part), (index) => member(part, index))),
      eachLane(cpu, lane, size, bytes, cpu.z(d), cpu.scratch(0), cpu.scratch(1)),
    );
  };
}

/** A comparison fills its lane with ones or zeros. */
export function asMask(test: Test): Lane {
  return (cpu, size, d, a, b) => cpu.setInteger(size, d, test(cpu, size, a, b) ? -1n : 0n);
}

/** The bits after the size of an instruction by element. */
export function byElementBits({ T }: Element, code: number): string {
  return `${{ h: 'ii mmmm', s: 'i mmmmm', d: '0 mmmmm' }[T]} ${bin(code, 4)} i 0 nnnnn ddddd`;
}

/** The second operand is lane `i` of register `m`. */
export function byElement(lane: Lane, { element: { size }, bytes }: Shape): Meaning {
  return (cpu, { d, n, m, i }) =>
    sequence(
      broadcast(cpu, size, cpu.scratch(0), cpu.z(m) + i * size),
      eachLane(cpu, lane, size, bytes, cpu.z(d), cpu.z(n), cpu.scratch(0)),
    );
}

/** The destination, marked as read too for the instructions that accumulate or insert. */
export function destination(name: string): string {
  return /ml[as]|aba|sra|s[lr]i|dot|adalp|bsl|bi[tf]|tbx/.test(name) ? 'd&' : 'd';
}

const SATURATED = 1 << 27;

/** NEON notes in FPSR when a saturating result differs from the `plain` one. SVE does not. */
export function notingSaturation(lane: Lane, plain: Lane): Lane {
  return (cpu, size, d, a, b, c) => {
    plain(cpu, size, cpu.scratch(3), a, b, c);
    lane(cpu, size, d, a, b, c);
    if (cpu.unsigned(size, d) !== cpu.unsigned(size, cpu.scratch(3))) cpu.fpsr |= SATURATED;
  };
}
