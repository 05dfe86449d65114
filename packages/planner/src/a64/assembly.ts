import { InputError, type Kernel, type Routine } from '@sm/ir';
import { AssemblyFile } from './context';
import { routineItems } from './frame';
import { printItem } from './print';

const VALUES_PER_LINE = 4;

function dataLines(file: AssemblyFile, values: readonly number[]): string[] {
  const hex = (value: number): string =>
    file.type === 'd'
      ? new BigUint64Array(Float64Array.of(value).buffer)[0].toString(16)
      : new Uint32Array(Float32Array.of(value).buffer)[0].toString(16);
  return Array.from({ length: Math.ceil(values.length / VALUES_PER_LINE) }, (_, line) => {
    const words = values.slice(line * VALUES_PER_LINE, (line + 1) * VALUES_PER_LINE).map((value) => `0x${hex(value)}`);
    return `${file.type === 'd' ? '.quad' : '.word'} ${words.join(', ')}`;
  });
}

function functionLines(file: AssemblyFile, routine: Routine): string[] {
  const entry = routine.kind === 'entry';
  // No C identifier has a dot, so the inner routines' names are free.
  const symbol = entry
    ? `${file.name}${routine.name === 'apply' ? '' : `_${routine.name}`}`
    : `${file.name}.${routine.name}`;
  return [
    '',
    `// ${routine.comment}`,
    ...(entry ? [`.globl ${symbol}`] : []),
    '.p2align 4',
    `.type ${symbol}, %function`,
    `${symbol}:`,
    ...routineItems(file, routine).map(printItem),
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
  const file = new AssemblyFile(kernel, name);
  const text = kernel.routines.flatMap((routine) => functionLines(file, routine));
  const lines = [
    ...commentLines(`Stencil: ${kernel.stencil.name}\n${kernel.stencil.source}`),
    ...commentLines(`Plan: ${kernel.summary}, ${kernel.dtype}, ${file.vectorBytes * 8}-bit vectors`),
    `// Build: clang --target=aarch64-linux-gnu -c ${name}.s`,
    '',
    `.arch armv8-a+sve2${kernel.unit === 'sme' ? `+sme${kernel.sme ?? ''}+sme-f64f64` : ''}`,
    '.text',
    ...text,
    '',
    '.section .rodata',
    ...kernel.tables.flatMap((table) => [
      `// ${table.comment}`,
      '.p2align 6',
      `${file.symbol(table.name)}:`,
      ...dataLines(file, table.values),
    ]),
    '.p2align 3',
    ...file.constants.flatMap((value) => [`${file.constant(value)}:`, ...dataLines(file, [value])]),
    '',
    '.section .note.GNU-stack,"",%progbits',
  ];
  const start = lines.indexOf('');
  return `${lines.map((line, at) => (at <= start || line === '' || line.endsWith(':') ? line : `\t${line}`)).join('\n')}\n`;
}
