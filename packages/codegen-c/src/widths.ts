// Several vector widths of one kernel in one file. The preprocessor takes the widest that the compiler's flags allow.
// On x86 with no such flags, it takes them all, each under names of its own, and the CPU is asked at run time.
import { signature } from './function';
import type { PrintedRoutine } from './routine';
import { comment, wrapLine } from './syntax';

/** What one width's kernel prints. */
export interface Width {
  readonly bits: number;
  /** Types, helpers and tables, and the names that they define. */
  readonly prelude: readonly string[];
  readonly names: readonly string[];
  readonly routines: readonly PrintedRoutine[];
}

interface Extension {
  /** Defined when the compiler's flags allow it. */
  readonly macro: string;
  /** What code of this width is compiled for, when it is chosen at run time, and so what the CPU must have. */
  readonly features: readonly string[];
}

/** By bits. The narrowest width in a file is used on any other CPU, and in a debug build, where vectors take stack space. */
const EXTENSIONS: Readonly<Record<number, Extension>> = {
  512: { macro: '__AVX512F__', features: ['avx512f', 'avx512dq', 'avx512vl', 'avx512bw', 'fma'] },
  256: { macro: '__AVX__', features: ['avx2', 'fma'] },
};

function selection(widths: readonly Width[]): string {
  const bits = widths.map((width) => width.bits);
  const choices = bits
    .slice(0, -1)
    .flatMap((width, at) => [
      `#${at === 0 ? 'if' : 'elif'} defined(__OPTIMIZE__) && ${width in EXTENSIONS ? `defined(${EXTENSIONS[width].macro})` : 0}`,
      `#define SM_VECTOR_BITS ${width}`,
    ]);
  return [
    '#ifndef SM_VECTOR_BITS',
    ...choices,
    '#elif defined(__OPTIMIZE__) && defined(__x86_64__) && defined(__ELF__) && !defined(__AVX__)',
    '#define SM_VECTOR_BITS 0',
    '#define SM_AT_RUN_TIME',
    '#else',
    `#define SM_VECTOR_BITS ${bits.at(-1)}`,
    '#endif',
    `#elif ${bits.map((width) => `SM_VECTOR_BITS != ${width}`).join(' && ')}`,
    `#error "SM_VECTOR_BITS must be one of ${bits.join(', ')}"`,
    '#endif',
  ].join('\n');
}

const atRunTime = (lines: readonly string[]): string => ['#ifdef SM_AT_RUN_TIME', ...lines, '#endif'].join('\n');
const prototype = (head: string, { parts }: PrintedRoutine): string[] => wrapLine(`${signature(head, parts)};`);

/** Lines that switch the compiler to an extension, and lines that switch it back. */
function targeting(extension: Extension | undefined): [string[], string[]] {
  if (!extension) return [[], []];
  const target = `target("${extension.features}")`;
  const either = (clang: string, gcc: string): string[] => ['#ifdef __clang__', clang, '#else', gcc, '#endif'];
  return [
    either(
      `#pragma clang attribute push(__attribute__((${target})), apply_to = function)`,
      `#pragma GCC push_options\n#pragma GCC ${target}`,
    ),
    either('#pragma clang attribute pop', '#pragma GCC pop_options'),
  ];
}

function section({ bits, prelude, names, routines }: Width, extension: Extension | undefined): string {
  const [open, close] = targeting(extension);
  const renamed = [...names, ...routines.map(({ parts }) => parts.name)];
  const entries = routines.filter(({ kind }) => kind === 'entry');
  return [
    `#if SM_VECTOR_BITS == ${bits} || defined(SM_AT_RUN_TIME)`,
    atRunTime([
      ...open,
      ...(extension ? [`#define SM_TARGET_${bits}`] : []),
      ...renamed.map((name) => `#define ${name} ${name}_in${bits}`),
      ...entries.flatMap((entry) => prototype('static int', entry)),
    ]),
    ...prelude,
    ...routines.map(({ text }) => text),
    atRunTime([...close, ...[...renamed, 'VEXT', `SM_TARGET_${bits}`].map((name) => `#undef ${name}`)]),
    '#endif',
  ].join('\n\n');
}

/** A function under the routine's own name, which calls the widest version that the CPU has. */
function dispatcher({ kind, head, parts }: PrintedRoutine, bits: readonly number[]): string[] {
  const calls = bits.flatMap((width, at) => {
    const call = `${parts.name}_in${width}(${parts.parameters.map(([, name]) => name).join(', ')});`;
    const test = at < bits.length - 1 ? `if (SM_CPU_HAS_${width}) ` : '';
    return wrapLine(`  ${at > 0 ? 'else ' : ''}${test}${kind === 'entry' || kind === 'check' ? 'return ' : ''}${call}`);
  });
  return [...wrapLine(`${signature(head, parts)} {`), ...calls, '}'];
}

const mentions = (text: string, name: string): boolean => new RegExp(`\\b${name}\\b`).test(text);

/** The widest comes first. What all have in common is printed once. `after` is the rest of the file, which may call routines. */
export function printWidths(widths: readonly Width[], after: string): string[] {
  const isCommon = ({ kind, text }: PrintedRoutine): boolean =>
    kind !== 'vector' &&
    widths.every(
      ({ names, routines }) => routines.some((one) => one.text === text) && !names.some((name) => mentions(text, name)),
    );
  const common = widths[0].routines.filter(isCommon);
  const own = widths.map((width) => ({ ...width, routines: width.routines.filter((one) => !isCommon(one)) }));
  const callers = [...common.map(({ text }) => text), after].join('\n');
  const called = own[0].routines.filter(({ kind, parts }) => kind === 'entry' || mentions(callers, parts.name));
  const bits = widths.map((width) => width.bits);
  const tests = bits.slice(0, -1).flatMap((width) => {
    const features = EXTENSIONS[width]?.features.map((feature) => `__builtin_cpu_supports("${feature}")`) ?? ['0'];
    return `#define SM_CPU_HAS_${width} (${features.join(' \\\n  && ')})`;
  });
  return [
    selection(widths),
    common.flatMap((one) => (one.kind === 'entry' ? [] : prototype(one.head, one))).join('\n'),
    ...own.map((width, at) => section(width, at < own.length - 1 ? EXTENSIONS[width.bits] : undefined)),
    atRunTime([
      comment('Each of these calls the widest version of itself that this CPU can run.'),
      ...tests,
      ...called.flatMap((routine) => dispatcher(routine, bits)),
    ]),
    ...common.map(({ text }) => text),
  ].filter(Boolean);
}
