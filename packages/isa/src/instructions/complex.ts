import { FLOAT_LANES } from '../arithmetic/float-lanes';
import { INTEGER_LANES } from '../arithmetic/integer-lanes';
import type { Lane } from '../arithmetic/lanes';
import { ALL_LANES } from '../state/cpu';
import { B, ELEMENTS, FLOATS, type Meaning, NOT_STREAMING, type Table } from '../table/entry';
import { vectorShapes } from './neon-shapes';

/** Arithmetic on pairs of lanes as complex numbers, which compilers find in ordinary loops. */
export function complex(t: Table): void {
  const { fmla, fadd, fneg } = FLOAT_LANES;
  const { mla, mls, add, sub } = INTEGER_LANES;
  // Not FSUB, because the sign of a NaN changes too.
  const addNegated: Lane = (cpu, size, d, a, b) => {
    fneg(cpu, size, cpu.scratch(1), b, b, b);
    fadd(cpu, size, d, a, cpu.scratch(1), d);
  };
  const negateSecond: Lane = (cpu, size, d, a, b, c) => {
    fneg(cpu, size, cpu.scratch(1), b, b, b);
    fmla(cpu, size, d, a, cpu.scratch(1), c);
  };
  const [turn, quarter] = ['#<u:i*90>', '#<u:i*180+90>'];
  for (const element of ELEMENTS) {
    const { T, ss, size } = element;
    const [d, n, m] = [...'dnm'].map((field) => `<Z${field}>.${T}`);
    const integerBits = `01000100 ${ss} 0 mmmmm 0010 ii nnnnn ddddd`;
    t.op(`cmla <Zd&>.${T}, ${n}, ${m}, ${turn}`, integerBits, 'vectorMultiply', multiplyAdd(mla, mls, size));
    t.op(
      `cadd ${d}, ${d}, ${m}, ${quarter}`,
      `01000101 ${ss} 000000 11011 i mmmmm ddddd`,
      'vector',
      rotateAdd(add, sub, size, 'd'),
    );
    if (element === B) continue;
    t.op(
      `fcmla ${d}, <Pg>/m, ${n}, ${m}, ${turn}`,
      `01100100 ${ss} 0 mmmmm 0 ii ggg nnnnn ddddd`,
      'vectorFma',
      multiplyAdd(fmla, negateSecond, size, { predicated: true }),
    );
    t.op(
      `fcadd ${d}, <Pg>/m, ${d}, ${m}, ${quarter}`,
      `01100100 ${ss} 00000 i 100 ggg mmmmm ddddd`,
      'vectorFloat',
      rotateAdd(fadd, addNegated, size, 'd', { predicated: true }),
    );
  }
  for (const { r, top, element, bytes } of vectorShapes(FLOATS)) {
    const bits = (code: string): string => `${top(1)} 110 ${element.ss} 0 mmmmm ${code} 1 nnnnn ddddd`;
    const sources = `${r('n')}, ${r('m')}`;
    const product = multiplyAdd(fmla, negateSecond, element.size, { bytes });
    t.op(`fcmla ${r('d&')}, ${sources}, ${turn}`, bits('110ii'), 'floatFma', product, NOT_STREAMING);
    const sum = rotateAdd(fadd, addNegated, element.size, 'n', { bytes });
    t.op(`fcadd ${r('d')}, ${sources}, ${quarter}`, bits('111i0'), 'float', sum, NOT_STREAMING);
  }
}

interface Extent {
  readonly predicated?: boolean;
  readonly bytes?: number;
}

/** For the real (0) or imaginary (1) part of a result: whether it subtracts, and which part of each source it takes. */
type Parts = (degrees: number, part: number) => readonly [minus: boolean, first: number, second: number];

function byParts(plus: Lane, minus: Lane, size: number, first: 'd' | 'n', extent: Extent, parts: Parts): Meaning {
  return (cpu, fields) => () => {
    const { bytes = cpu.vl, predicated } = extent;
    const [d, a, b, result] = [cpu.z(fields.d), cpu.z(fields[first]), cpu.z(fields.m), cpu.scratch(0)];
    cpu.copy(bytes, result, d);
    for (let at = 0; at < bytes; at += size) {
      if (cpu.predicates[cpu.p(predicated ? fields.g : ALL_LANES) + at] === 0) continue;
      const [subtracts, aPart, bPart] = parts(fields.i, (at / size) & 1);
      const pair = at & ~size;
      (subtracts ? minus : plus)(cpu, size, result + at, a + pair + aPart * size, b + pair + bPart * size, d + at);
    }
    cpu.copy(bytes, d, result);
    cpu.clear(d + bytes, d + cpu.vl);
  };
}

function multiplyAdd(plus: Lane, minus: Lane, size: number, extent: Extent = {}): Meaning {
  return byParts(plus, minus, size, 'n', extent, (degrees, part) => {
    const odd = (degrees / 90) & 1;
    return [degrees === 180 || degrees === (part ? 270 : 90), odd, odd ^ part];
  });
}

function rotateAdd(plus: Lane, minus: Lane, size: number, first: 'd' | 'n', extent: Extent = {}): Meaning {
  return byParts(plus, minus, size, first, extent, (degrees, part) => [degrees === (part ? 270 : 90), part, 1 - part]);
}
