// C as machine code for the timing model.
import { readFileSync } from 'node:fs';
import { compilerFlags, emitC } from '@sm/codegen-c';
import { cellCount, type Kernel } from '@sm/ir';
import { type Image, loadElf } from '@sm/isa';
import { withExecutable } from '../native/cache';
import type { Tool } from '../native/toolchain';

const NAME = 'kernel';
// The bundler replaces this call with the file's text, so it must keep this form.
const RUNTIME: string = readFileSync(new URL('runtime.c', import.meta.url), 'utf8');
/** Room for the blocks of a solver's formulas and its tables, besides the grids that its loops carry. */
const SMALL_WORKSPACE = 2 ** 26;
/** A baseline with its own time loop keeps fewer copies of the grid than this. */
const OWN_GRIDS = 8;

/** Of a plain program the model calls single routines. What the rest would take from a C library stays unresolved. */
const FREESTANDING: readonly string[] = [
  '--target=aarch64-linux-gnu',
  '-static',
  '-nostdlib',
  '-nostdlibinc',
  '-fuse-ld=lld',
  '-L.',
  '-Wl,--entry=update0,--unresolved-symbols=ignore-all',
];
/** Every build names libm, which a machine without an AArch64 C library lacks. */
const EMPTY_ARCHIVE = '!<arch>\n';

/** Builds C that defines `update0`, with clang and no C library. */
export function buildImage(
  clang: Tool,
  flags: readonly string[],
  source: string,
  more: Readonly<Record<string, string>> = {},
): Promise<Image> {
  const files = { ...more, 'kernel.c': source, 'libm.a': EMPTY_ARCHIVE };
  return withExecutable({ compiler: clang, flags: [...FREESTANDING, ...flags], files }, async (path) =>
    loadElf(readFileSync(path)),
  );
}

/** The C that `sm compile` writes, built with the flags that it recommends, for `simulate` to time on this shape. A whole run needs its entry points. */
export function compiledImage(clang: Tool, kernel: Kernel, shape: readonly number[], isWhole = false): Promise<Image> {
  const { solver } = kernel.stencil;
  if (solver || isWhole) {
    const grids =
      (kernel.period ? OWN_GRIDS : 1) + (solver?.temporaries.filter(({ kind }) => kind === 'carry').length ?? 0);
    const runtime = `#define HEAP_BYTES ${SMALL_WORKSPACE + 8 * grids * cellCount(shape)}\n${RUNTIME}`;
    const flags = [...compilerFlags(kernel), `-Wl,--entry=${NAME}`];
    return buildImage(clang, flags, emitC(kernel, { name: NAME }).source, { 'runtime.c': runtime });
  }
  const exported = kernel.routines
    .filter(({ name }) => /^(update\d+|period)$/.test(name))
    .map(({ name }) => `__typeof__(${NAME}_${name}) ${name} __attribute__((alias("${NAME}_${name}")));`);
  return buildImage(clang, compilerFlags(kernel), [emitC(kernel, { name: NAME }).source, ...exported].join('\n'));
}
