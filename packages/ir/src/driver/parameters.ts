// The groups of parameters that the driver's routines pass to each other.

import type { RoutineBuilder } from '../kernel/builder';
import type { Int, Variable } from '../kernel/kernel';
import type { Statement, Stencil } from '../stencil';
import { sumsOf } from '../stencil';
import type { Box } from './box';
import type { Grids, Problem } from './schedule';

const GREEK =
  'alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon phi chi psi omega'.split(
    ' ',
  );

/** A letter outside ASCII in words: a Greek one by its name, and any other by its code point. */
function spell(letter: string): string {
  const greek = GREEK[(letter.toLowerCase().codePointAt(0) as number) - 0x3b1];
  if (!greek) return `u${(letter.codePointAt(0) as number).toString(16).padStart(4, '0')}`;
  return letter === letter.toLowerCase() ? greek : greek[0].toUpperCase() + greek.slice(1);
}

/** Users' names reach C only behind a prefix and in safe characters, so they collide with nothing. */
const safe = (name: string): string =>
  name
    .replace(/[^\0-~]/gu, (letter) => `_${spell(letter)}_`)
    .replace(/[^A-Za-z0-9]+/g, '_')
    .replace(/^_|_$/g, '');

export function fieldName(stencil: Stencil, field: number): string {
  const { name, level } = stencil.fields[field];
  return `grid_${safe(name)}${level > 0 ? '_next' : level < 0 ? `_back${-level}` : ''}`;
}

export function intParameters(code: RoutineBuilder, name: string, count: number): Int[] {
  return Array.from({ length: count }, (_, axis) => code.parameter(`${name}${axis}`, 'int'));
}

export function strideParameters(code: RoutineBuilder, name: string, rank: number): Int[] {
  return [...intParameters(code, name, rank - 1), 1];
}

export const strideArguments = (stride: readonly Int[]): Int[] => stride.slice(0, -1);

export function boxParameters(code: RoutineBuilder, rank: number): Box {
  return { lo: intParameters(code, 'lo', rank), hi: intParameters(code, 'hi', rank) };
}

export function scalarParameters(code: RoutineBuilder, stencil: Stencil): Variable[] {
  return stencil.scalars.map((name) => code.parameter(`scalar_${safe(name)}`, 'real'));
}

/** Declares `shape..., stride..., (own parameters), fields..., scalars...`. */
export function gridParameters<T>(
  code: RoutineBuilder,
  stencil: Stencil,
  writable: (field: number) => boolean,
  own: () => T,
): [Grids, T] {
  const rank = stencil.axes.length;
  const shape = intParameters(code, 'n', rank);
  const stride = strideParameters(code, 'stride', rank);
  const mine = own();
  const fields = stencil.fields.map((_, f) => code.parameter(fieldName(stencil, f), writable(f) ? 'pointer' : 'input'));
  return [{ shape, stride, fields, scalars: scalarParameters(code, stencil) }, mine];
}

export function gridArguments(grids: Grids, ...own: Int[]): Int[] {
  return [...grids.shape, ...strideArguments(grids.stride), ...own, ...grids.fields, ...grids.scalars];
}

export const isOutput = (stencil: Stencil, field: number): boolean => stencil.fields[field].role === 'output';

/** Whether several steps write the field's buffer. */
export function changes(stencil: Stencil, field: number): boolean {
  return isOutput(stencil, field) || stencil.chains.some((chain) => chain.includes(field));
}

export const crops = (problem: Problem): boolean => problem.boundary.modes.includes('valid');

export function fieldsRead(statement: Statement): number[] {
  const fields = sumsOf(statement.value).flatMap((sum) => sum.taps.map((tap) => tap.field));
  return [...new Set(fields)].sort((a, b) => a - b);
}

/** The grids of a routine that applies one statement: it is given only the fields that it reads. */
export interface StatementGrids extends Grids {
  readonly out: Int;
  readonly outStride: readonly Int[];
}

export function statementParameters(code: RoutineBuilder, problem: Problem, statement: Statement): StatementGrids {
  const { stencil } = problem;
  const rank = stencil.axes.length;
  const shape = intParameters(code, 'n', rank);
  const stride = strideParameters(code, 'stride', rank);
  const outStride = crops(problem) ? strideParameters(code, 'out_stride', rank) : stride;
  const out = code.parameter('out', 'pointer');
  const fields: Int[] = stencil.fields.map(() => 0);
  for (const field of fieldsRead(statement)) fields[field] = code.parameter(fieldName(stencil, field), 'input');
  return { shape, stride, outStride, out, fields, scalars: scalarParameters(code, stencil) };
}

export function statementArguments(problem: Problem, statement: Statement, grids: StatementGrids): Int[] {
  return [
    ...grids.shape,
    ...strideArguments(grids.stride),
    ...(crops(problem) ? strideArguments(grids.outStride) : []),
    grids.out,
    ...fieldsRead(statement).map((field) => grids.fields[field]),
    ...grids.scalars,
  ];
}
