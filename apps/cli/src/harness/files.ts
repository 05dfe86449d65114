// A harness is a fixed `main` in C. What varies with the stencil comes from a generated prelude.h of macros.
import { readFileSync } from 'node:fs';
import type { Problem } from '@sm/ir';
import { sideArrays } from '../solver';
import { kernelArguments, realType } from './arguments';

// The bundler replaces each of these calls with the file's text, so they must keep this form.
const COMMON: string = readFileSync(new URL('common.h', import.meta.url), 'utf8');
const MAINS = {
  run: readFileSync(new URL('run.c', import.meta.url), 'utf8'),
  ranks: readFileSync(new URL('ranks.c', import.meta.url), 'utf8'),
  race: readFileSync(new URL('race.c', import.meta.url), 'utf8'),
  selftest: readFileSync(new URL('selftest.c', import.meta.url), 'utf8'),
} as const;

export type Harness = keyof typeof MAINS;
export type Macros = Readonly<Record<string, string | number>>;

/** The macros that describe a stencil's grids, scalars and side arrays. */
export function stencilMacros({ stencil, dtype }: Pick<Problem, 'stencil' | 'dtype'>): Macros {
  return {
    real: realType(dtype),
    RANK: stencil.axes.length,
    FIELDS: stencil.fields.length,
    SCALARS: stencil.scalars.length,
    LISTS: stencil.solver?.lists.length ?? 0,
    ARRAYS: sideArrays(stencil).length,
    // A letter for each side array: i for an input, and o for a recording.
    ARRAY_ROLES: `"${sideArrays(stencil)
      .map(({ role }) => role[0])
      .join('')}"`,
    STEPS_ARGUMENTS: kernelArguments(stencil, 'steps'),
  };
}

/** A harness's files by name. The kernels' headers come before the macros, since a user's grid may have a macro's name. */
export function harnessFiles(
  harness: Harness,
  macros: Macros,
  headers: readonly string[] = [],
): Record<string, string> {
  const prelude = [
    ...headers.map((header) => `#include "${header}"\n`),
    ...Object.entries(macros).map(([name, value]) => `#define ${name} ${value}\n`),
  ];
  return { 'main.c': MAINS[harness], 'common.h': COMMON, 'prelude.h': prelude.join('') };
}
