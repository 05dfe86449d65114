import { BITWISE } from '../arithmetic/integer-lanes';
import { bitwise, broadcast, extract, INTERLEAVES, laneOfPair, permute, sequence, splat } from '../arithmetic/lanes';
import {
  B,
  bin,
  coded,
  D,
  ELEMENTS,
  type Element,
  type Fields,
  H,
  laneField,
  type Meaning,
  NOT_STREAMING,
  S,
  type Table,
  WIDTHS,
  withTraits,
} from '../table/entry';
import { byteMask } from '../table/operands';
import { destination, type Shape, scalarShape, vectorShape, vectorShapes } from './neon-shapes';

/** NEON's constants, copies and permutations. */
export function neonMove(table: Table): void {
  const t = withTraits(table, NOT_STREAMING);
  for (const shape of vectorShapes()) {
    constants(t, shape);
    permutations(t, shape);
  }
  t.op('movi <Dd>, #<bytemask:i>', '0 0 1 0111100000 iii 1110 01 iiiii ddddd', 'floatMove', (cpu, { d, i }) =>
    splat(cpu, 8, cpu.z(d), byteMask(i), 8),
  );
  for (const element of ELEMENTS) {
    for (const shape of [...vectorShapes([element]), scalarShape(element)]) duplicates(t, shape);
    insertions(t, element);
    // Lane 0 can be read in streaming mode, as any scalar can.
    toGeneral(table, element, '0');
    toGeneral(t, element, 'i');
  }
  for (const shape of vectorShapes([B])) byteLookups(t, shape);
}

function constants(t: Table, { r, element, bytes }: Shape): void {
  const { size } = element;
  const bits = (op: number, mode: string, half = false): string =>
    `0 ${bytes >> 4} ${op} 0111100000 iii ${mode} ${bin(half)}1 iiiii ddddd`;
  const fill =
    (value: (fields: Fields) => bigint | number): Meaning =>
    (cpu, fields) =>
      splat(cpu, size, cpu.z(fields.d), value(fields), bytes);
  if (element !== B) {
    t.op(
      `fmov ${r('d')}, #<float:i>`,
      bits(size >> 3, '1111', element === H),
      'floatMove',
      fill(({ i }) => i),
    );
  }
  if (element === B)
    t.op(
      `movi ${r('d')}, #<u:i>`,
      bits(0, '1110'),
      'floatMove',
      fill(({ i }) => BigInt(i)),
    );
  if (element === D)
    t.op(
      `movi ${r('d')}, #<bytemask:i>`,
      bits(1, '1110'),
      'floatMove',
      fill(({ i }) => byteMask(i)),
    );
  if (element === B || element === D) return;
  const mode = element === H ? '10s' : '0ss';
  const operand = '#<u:i>(, lsl #<u:s*8>)';
  for (const [op, name] of coded('movi mvni')) {
    t.op(
      `${name} ${r('d')}, ${operand}`,
      bits(op, `${mode}0`),
      'floatMove',
      fill(({ i, s }) => BigInt((i << s) ^ -op)),
    );
    const logic = op ? 'bic' : 'orr';
    t.op(`${logic} ${r('d&')}, ${operand}`, bits(op, `${mode}1`), 'floatMove', (cpu, { d, i, s }) =>
      sequence(
        splat(cpu, size, cpu.scratch(0), BigInt(i << s)),
        bitwise(cpu, BITWISE[logic], bytes, cpu.z(d), cpu.z(d), cpu.scratch(0)),
      ),
    );
    if (element !== S) continue;
    const withOnes = fill(({ i, s }) => BigInt((((i + 1) << s) - 1) ^ -op));
    t.op(`${name} ${r('d')}, #<u:i>, msl #<u:s*8+8>`, bits(op, '110s'), 'floatMove', withOnes);
  }
}

function permutations(t: Table, { r, top, element: { size, ss }, bytes }: Shape): void {
  for (const [code, name] of coded('- uzp trn zip')) {
    for (const part of [0, 1]) {
      t.op(
        `${name}${part + 1} ${r('d')}, ${r('n')}, ${r('m')}`,
        `${top(0)} 110 ${ss} 0 mmmmm 0 ${part} ${bin(code, 2)} 10 nnnnn ddddd`,
        'floatMove',
        (cpu, { d, n, m }) =>
          permute(cpu, size, bytes, cpu.z(d), (lane) =>
            laneOfPair(INTERLEAVES[name](lane, bytes / size, part), size, bytes, cpu.z(n), cpu.z(m)),
          ),
      );
    }
  }
}

function duplicates(t: Table, { r, top, element, bytes }: Shape): void {
  const { T, R, size } = element;
  const bits = (index: string, code: number): string =>
    `${top(0)} 110000 ${laneField(element, 5, index)} 0 000${code} 1 nnnnn ddddd`;
  const operands = `${r('d')}, <Vn>.${T}[<u:i>]`;
  t.op(`dup ${operands}`, bits('i', 0), 'floatMove', (cpu, { d, n, i }) =>
    broadcast(cpu, size, cpu.z(d), cpu.z(n) + i * size, bytes),
  );
  if (bytes === size) {
    t.alias(`mov ${operands}`, bits('i', 0));
    return;
  }
  t.op(`dup ${r('d')}, <${R}n>`, bits('0', 1), 'floatMove', (cpu, { d, n }) =>
    broadcast(cpu, size, cpu.z(d), 8 * n, bytes),
  );
}

function insertions(t: Table, element: Element): void {
  const { T, R, size, log } = element;
  for (const general of [false, true]) {
    const operands = `<Vd&>.${T}[<u:i>], ${general ? `<${R}n>` : `<Vn>.${T}[<u:j>]`}`;
    const source = general ? '0011' : '0'.repeat(log).padStart(4, 'j');
    const bits = `01 ${bin(!general)} 01110000 ${laneField(element, 5)} 0 ${source} 1 nnnnn ddddd`;
    t.alias(`mov ${operands}`, bits);
    t.op(`ins ${operands}`, bits, 'floatMove', (cpu, { d, n, i, j }) => () => {
      cpu.copy(size, cpu.z(d) + i * size, general ? 8 * n : cpu.z(n) + j * size);
      cpu.clear(cpu.z(d) + 16, cpu.z(d + 1));
    });
  }
}

function toGeneral(t: Table, element: Element, index: '0' | 'i'): void {
  const { T, size } = element;
  for (const { R, sf, size: width } of WIDTHS) {
    for (const signed of [false, true]) {
      if (signed ? width <= size : R !== element.R) continue;
      const operands = `<${R}d>, <Vn>.${T}[${index === 'i' ? '<u:i>' : 0}]`;
      const bits = `0 ${sf} 0 01110000 ${laneField(element, 5, index)} 0 01${bin(!signed)}1 1 nnnnn ddddd`;
      if (!signed && size >= 4) t.alias(`mov ${operands}`, bits);
      t.op(`${signed ? 's' : 'u'}mov ${operands}`, bits, 'floatMove', (cpu, { d, n, i }) => () => {
        const at = cpu.z(n) + i * size;
        cpu.setGeneral(d, 8 * width, signed ? cpu.signed(size, at) : cpu.unsigned(size, at));
      });
    }
  }
}

function byteLookups(t: Table, { r, top, bytes }: Shape): void {
  t.op(
    `ext ${r('d')}, ${r('n')}, ${r('m')}, #<u:i>`,
    `${top(1)} 110 000 mmmmm 0 ${bytes === 16 ? 'i' : '0'}iii 0 nnnnn ddddd`,
    'floatMove',
    (cpu, { d, n, m, i }) => extract(cpu, bytes, cpu.z(d), cpu.z(n), cpu.z(m), i),
  );
  for (const [keeps, name] of coded('tbl tbx')) {
    for (let count = 1; count <= 4; count++) {
      const list = Array.from({ length: count }, (_, k) => vectorShape(B, 16).r(`n+${k}`)).join(', ');
      t.op(
        `${name} ${r(destination(name))}, {${list}}, ${r('m')}`,
        `${top(0)} 110 000 mmmmm 0 ${bin(count - 1, 2)} ${keeps} 00 nnnnn ddddd`,
        'floatMove',
        (cpu, { d, n, m }) =>
          () => {
            const file = cpu.bytes;
            const result = file.slice(cpu.z(m), cpu.z(m) + bytes).map((index, at) => {
              if (index < 16 * count) return file[cpu.z((n + (index >> 4)) % 32) + (index & 15)];
              return keeps ? file[cpu.z(d) + at] : 0;
            });
            file.set(result, cpu.z(d));
            cpu.clear(cpu.z(d) + bytes, cpu.z(d + 1));
          },
      );
    }
  }
}
