import type { Kernel, Table } from '@sm/ir';
import { compilerFlags } from './flags';
import { declarations, describe, printHeader } from './header';
import { Helpers, scalarDefinitions } from './helpers';
import { mpiHeader, mpiSource } from './mpi/mpi';
import { checkName, routineName } from './names';
import { printRoutine, type Scope } from './routine';
import { C_LINKAGE, comment, elementType, literal, wrapLine } from './syntax';
import { simdSpelling } from './units/simd';
import { SIMD_TYPES } from './units/simd-helpers';
import { smeSpelling } from './units/sme';
import { sveSpelling, vectorBytes } from './units/sve';
import { reachableRoutines } from './usage';
import { printWidths, type Width } from './widths';

export interface EmitOptions {
  /** The name of the function that takes one step. Every other name that the files declare starts with it. */
  readonly name: string;
  /** The header's file name, `NAME.h` by default. The source does not include it: comments mention both files. */
  readonly header?: string;
  /** Adds `NAME_mpi_split`, `NAME_mpi_steps` and `NAME_mpi_free`, which share the grid among MPI ranks. */
  readonly mpi?: boolean;
}

export interface CFiles {
  readonly source: string;
  readonly header: string;
}

const SPELLINGS = { simd: simdSpelling, sve: sveSpelling, sme: smeSpelling };

const INLINE = `
/* Without optimization, each inlined call would take stack space of its own, and a sweep makes thousands. */
#ifdef __OPTIMIZE__
#define SM_INLINE static inline __attribute__((always_inline, unused))
#else
#define SM_INLINE static inline __attribute__((unused))
#endif`.trim();

function printTable({ kernel, name }: Scope, table: Table): string {
  const head = `static const ${elementType(kernel.dtype)} ${name}_${table.name}[${table.values.length}]`;
  const values = table.values.map((value) => literal(value, kernel.dtype).text).join(', ');
  return [
    comment(table.comment),
    `${head} __attribute__((aligned(64))) = {`,
    ...wrapLine(`  ${values}`, '  '),
    '};',
  ].join('\n');
}

function scopeOf(kernel: Kernel, name: string, scalarHelpers: Helpers): Scope {
  const named = [...kernel.routines, ...(kernel.ranks ?? []), ...kernel.tables];
  const globals = new Set(named.map((item) => routineName(name, item.name)));
  return { kernel, name, unit: SPELLINGS[kernel.unit](kernel), scalarHelpers, globals, tables: new Set() };
}

/** One kernel's definitions: all that concerns vectors, and then each scalar routine. */
function printKernel(scope: Scope, mpi: boolean): Width {
  const { kernel, unit } = scope;
  const ranks = mpi ? (kernel.ranks ?? []) : [];
  const reached = [...reachableRoutines(kernel, ranks), ...ranks];
  const routines = [true, false].flatMap((wanted) =>
    reached.filter(({ kind }) => (kind === 'vector') === wanted).map((routine) => printRoutine(scope, routine)),
  );
  const tables = kernel.tables.filter((table) => scope.tables.has(table));
  return {
    bits: 8 * vectorBytes(kernel),
    prelude: [unit.preamble, ...unit.helpers.print(), ...tables.map((table) => printTable(scope, table))],
    names: [...SIMD_TYPES, ...unit.helpers.functions(), ...tables.map((table) => `${scope.name}_${table.name}`)],
    routines,
  };
}

function instructions(kernels: readonly Kernel[], header: string, mpi: boolean): string {
  const [kernel] = kernels;
  const file = header.replace(/(\.h\w*)?$/, '.c');
  const quoted = /^\w[\w./+-]*$/.test(file) ? file : `'./${file.replaceAll("'", "'\\''")}'`;
  const [plain, wrapped] = kernel.unit === 'simd' ? ['cc', 'mpicc'] : ['clang', 'OMPI_CC=clang mpicc'];
  const compiler = mpi ? wrapped : plain;
  return [
    `Compile it ${kernel.unit === 'sme' ? 'with clang 19 or later' : 'with GCC or clang'}, and include ${header} to call it:`,
    '',
    `    ${compiler} ${compilerFlags(kernel).join(' ')} -c ${quoted}`,
    '',
    'Add -fopenmp for threads.',
    ...(kernel.unit === 'simd' ? [] : ['Add --target=aarch64-linux-gnu to compile on another kind of machine.']),
    ...(kernels.length > 1 ? ['The widest plan that the CPU has is used; -DSM_VECTOR_BITS=N chooses another.'] : []),
  ].join('\n');
}

/**
 * A kernel as a self-contained C file, and its header. Several `simd` kernels of one stencil, one for each vector width,
 * go in one file, which takes the widest that it can.
 */
export function emitC(kernels: Kernel | readonly Kernel[], options: EmitOptions): CFiles {
  const { name, header = `${name}.h`, mpi = false } = options;
  checkName(name);
  const all = [kernels].flat().toSorted((a, b) => b.lanes - a.lanes);
  const clashes = (kernel: Kernel, at: number): boolean =>
    kernel.unit !== 'simd' || kernel.dtype !== all[0].dtype || kernel.lanes === all[at - 1]?.lanes;
  if (all.length === 0 || (all.length > 1 && all.some(clashes))) {
    throw new Error('emitC takes one kernel, or simd kernels of one element type and different widths');
  }
  const scalarHelpers = new Helpers(
    scalarDefinitions(elementType(all[0].dtype), all[0].unit === 'sme' ? ' __arm_streaming_compatible' : ''),
  );
  const scopes = all.map((kernel) => scopeOf(kernel, name, scalarHelpers));
  const printed = scopes.map((scope) => printKernel(scope, mpi));
  const [beforeRoutines, afterRoutines] = mpi ? mpiSource(all[0], name) : [[], []];
  const sections = [
    comment(`${describe(all, name)}\n\n${instructions(all, header, mpi)}`),
    `#include <stddef.h>\n#include <stdint.h>${mpi ? '\n#include <limits.h>\n#include <mpi.h>' : ''}`,
    C_LINKAGE.open,
    ...declarations(all[0], name),
    INLINE,
    ...scalarHelpers.print(),
    ...beforeRoutines,
    ...(all.length > 1
      ? printWidths(printed, afterRoutines.join('\n'))
      : [...printed[0].prelude, ...printed[0].routines.map(({ text }) => text)]),
    ...afterRoutines,
    C_LINKAGE.close,
  ];
  return {
    source: `${sections.join('\n\n')}\n`,
    header: printHeader(all, name) + (mpi ? mpiHeader(all[0], name) : ''),
  };
}
