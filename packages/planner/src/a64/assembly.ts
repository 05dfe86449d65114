import { InputError, type Kernel, type Routine } from '@sm/ir';
import { Unit } from './context';
import { routineLines } from './frame';

const VALUES_PER_LINE = 4;

function dataLines(unit: Unit, values: readonly number[]): string[] {
  const hex = (value: number): string =>
    unit.type === 'd'
      ? new BigUint64Array(Float64Array.of(value).buffer)[0].toString(16)
      : new Uint32Array(Float32Array.of(value).buffer)[0].toString(16);
  return Array.from({ length: Math.ceil(values.length / VALUES_PER_LINE) }, (_, line) => {
    const words = values.slice(line * VALUES_PER_LINE, (line + 1) * VALUES_PER_LINE).map((value) => `0x${hex(value)}`);
    return `${unit.type === 'd' ? '.quad' : '.word'} ${words.join(', ')}`;
  });
}

function functionLines(unit: Unit, routine: Routine): string[] {
  const entry = routine.kind === 'entry';
  // No C identifier has a dot, so the inner routines' names are free.
  const symbol = entry
    ? `${unit.name}${routine.name === 'apply' ? '' : `_${routine.name}`}`
    : `${unit.name}.${routine.name}`;
  return [
    '',
    `// ${routine.comment}`,
    ...(entry ? [`.globl ${symbol}`] : []),
    '.p2align 4',
    `.type ${symbol}, %function`,
    `${symbol}:`,
    ...routineLines(unit, routine),
    `.size ${symbol}, .-${symbol}`,
  ];
}

/** Users' text as comments that no assembler or preprocessor can take for anything else. */
function commentLines(text: string): string[] {
  return text
    .trimEnd()
    .split(/\r\n|[\n\r]/)
    .map((line) => `// ${line.replace(/[^ -~]|\\|\?(?=\?)/g, '_')}`.trimEnd());
}

/** An `sme` or `sve` kernel as assembly for AArch64 Linux, with the functions `name` and `name_steps` of the C interface. */
export function toAssembly(kernel: Kernel, name: string): string {
  if (!/^[A-Za-z_]\w*$/.test(name))
    throw new InputError(`${JSON.stringify(name)} cannot name a kernel: use a C identifier`);
  if (kernel.unit === 'simd') throw new InputError('a simd kernel has no assembly form: print it as C');
  const unit = new Unit(kernel, name);
  const text = kernel.routines.flatMap((routine) => functionLines(unit, routine));
  const lines = [
    ...commentLines(`Stencil: ${kernel.stencil.name}\n${kernel.stencil.source}`),
    ...commentLines(`Plan: ${kernel.summary}, ${kernel.dtype}, ${unit.vectorBytes * 8}-bit vectors`),
    `// Build: clang --target=aarch64-linux-gnu -c ${name}.s`,
    '',
    `.arch armv8-a+sve2${kernel.unit === 'sme' ? '+sme+sme-f64f64' : ''}`,
    '.text',
    ...text,
    '',
    '.section .rodata',
    ...kernel.tables.flatMap((table) => [
      `// ${table.comment}`,
      '.p2align 6',
      `${unit.symbol(table.name)}:`,
      ...dataLines(unit, table.values),
    ]),
    '.p2align 3',
    ...unit.constants.flatMap((value) => [`${unit.constant(value)}:`, ...dataLines(unit, [value])]),
    '',
    '.section .note.GNU-stack,"",%progbits',
  ];
  const start = lines.indexOf('');
  return `${lines.map((line, at) => (at <= start || line === '' || line.endsWith(':') ? line : `\t${line}`)).join('\n')}\n`;
}
