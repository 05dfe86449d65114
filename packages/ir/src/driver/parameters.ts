// The groups of parameters that the driver's routines pass to each other.

import { type Argument, argumentsOf } from '../arguments';
import type { RoutineBuilder } from '../kernel/builder';
import type { Int, Variable, VariableType } from '../kernel/kernel';
import type { Computed, Statement, Stencil } from '../stencil';
import { isFormula, lookupsOf, solverOf, stagesOf, tapsOf } from '../step';
import type { Box } from './box';
import type { Call, Driver, Problem, Shared } from './schedule';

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
  if (field >= stencil.fields.length)
    return `work_${safe(solverOf(stencil).temporaries[field - stencil.fields.length].name)}`;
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

function scalarParameters(code: RoutineBuilder, stencil: Stencil): Variable[] {
  return stencil.scalars.map((name) => code.parameter(`scalar_${safe(name)}`, 'real'));
}

export const arrayName = (stencil: Stencil, array: number): string =>
  `array_${safe(solverOf(stencil).arrays[array].name)}`;
const arrayType = (stencil: Stencil, array: number): VariableType =>
  solverOf(stencil).arrays[array].role === 'input' ? 'input' : 'pointer';

/** What an entry point is given after the shape, the stride and the steps. */
export interface Given {
  readonly fields: Int[];
  readonly scalars: Variable[];
  readonly arrays: Variable[];
  readonly counts: Variable[];
  readonly start: Int;
  readonly outcome: { readonly taken?: Variable; readonly met?: Variable };
  /** In the order of the parameters. */
  readonly all: readonly Variable[];
}

export function entryParameters(
  code: RoutineBuilder,
  stencil: Stencil,
  entry: 'apply' | 'steps',
  writable: (field: number) => boolean,
): Given {
  const firstTwo = entry === 'apply' ? ['out', 'in'] : ['scratch', 'grid'];
  const declare = (argument: Argument): Variable => {
    switch (argument.kind) {
      case 'field':
        return code.parameter(
          firstTwo[argument.index] ?? fieldName(stencil, argument.index),
          writable(argument.index) ? 'pointer' : 'input',
        );
      case 'scalar':
        return code.parameter(`scalar_${safe(stencil.scalars[argument.index])}`, 'real');
      case 'array':
        return code.parameter(arrayName(stencil, argument.index), arrayType(stencil, argument.index));
      case 'count':
        return code.parameter(`count_${safe(solverOf(stencil).lists[argument.index])}`, 'int');
      case 'start':
        return code.parameter('start', 'int');
      default:
        return code.parameter(argument.kind === 'taken' ? 'steps_taken' : 'until_met', 'indices');
    }
  };
  const declared = argumentsOf(stencil, entry).map((argument) => ({ argument, variable: declare(argument) }));
  const of = (kind: Argument['kind']): Variable[] =>
    declared
      .filter(({ argument }) => argument.kind === kind)
      .sort((a, b) => ('index' in a.argument && 'index' in b.argument ? a.argument.index - b.argument.index : 0))
      .map(({ variable }) => variable);
  return {
    fields: of('field'),
    scalars: of('scalar'),
    arrays: of('array'),
    counts: of('count'),
    start: of('start')[0] ?? 0,
    outcome: { taken: of('taken')[0], met: of('met')[0] },
    all: declared.map(({ variable }) => variable),
  };
}

/** The fields and the side arrays that a routine is given. */
export interface Uses {
  readonly fields: readonly number[];
  readonly writes: readonly number[];
  readonly arrays: readonly number[];
}

const distinct = (values: readonly number[]): number[] => [...new Set(values)].sort((a, b) => a - b);

export function joined(each: readonly Uses[]): Uses {
  const all = (part: keyof Uses): number[] => distinct(each.flatMap((uses) => uses[part]));
  return { fields: all('fields'), writes: all('writes'), arrays: all('arrays') };
}

/** What some values read, and whatever else is named. */
export function usesOf(values: readonly Computed[], more: Partial<Uses> = {}): Uses {
  const lookups = values.flatMap(({ value }) => lookupsOf(value));
  const coordinates = lookups
    .flatMap((lookup) => ('at' in lookup ? lookup.at : []))
    .flatMap((at) => (at.kind === 'point' ? [at.array] : []));
  const { fields = [], writes = [], arrays = [] } = more;
  return {
    fields: distinct([
      ...values.flatMap(({ value }) => tapsOf(value).map((tap) => tap.field)),
      ...lookups.flatMap((one) => (one.of === 'field' ? [one.field] : [])),
      ...fields,
      ...writes,
    ]),
    writes,
    arrays: distinct([...lookups.flatMap((one) => (one.of === 'array' ? [one.array] : [])), ...coordinates, ...arrays]),
  };
}

/** What a statement and its stages read, but for the stages' own buffers. */
export function stagedUses(stencil: Stencil, statement: Statement, more: Partial<Uses> = {}): Uses {
  const uses = usesOf(
    [statement, ...stagesOf(stencil, statement).map((stage) => stencil.statements[stage.statement])],
    more,
  );
  return { ...uses, fields: uses.fields.filter((field) => !isFormula(stencil, field)) };
}

/** Declares `fields..., scalars...`, and what a kernel with work space shares. Fields that are not used are 0. */
export function usedParameters(
  code: RoutineBuilder,
  { stencil, workspace }: Driver,
  uses: Uses,
): Pick<Call, 'fields' | 'scalars' | 'shared'> {
  const { temporaries, arrays } = solverOf(stencil);
  const fields = [...stencil.fields, ...temporaries].map(
    (_, field): Int =>
      uses.fields.includes(field)
        ? code.parameter(fieldName(stencil, field), uses.writes.includes(field) ? 'pointer' : 'input')
        : 0,
  );
  const scalars = scalarParameters(code, stencil);
  if (!workspace) return { fields, scalars };
  const shared: Shared = {
    ints: code.parameter('ints', 'indices'),
    totals: code.parameter('totals', 'pointer'),
    scratch: code.parameter('buffers', 'pointer'),
    step: code.parameter('step', 'int'),
    arrays: arrays.map((_, array) =>
      uses.arrays.includes(array) ? code.parameter(arrayName(stencil, array), arrayType(stencil, array)) : 0,
    ),
  };
  return { fields, scalars, shared };
}

export function usedArguments({ fields, scalars, shared }: Call, uses: Uses): Int[] {
  const more = shared
    ? [shared.ints, shared.totals, shared.scratch, shared.step, ...uses.arrays.map((array) => shared.arrays[array])]
    : [];
  return [...uses.fields.map((field) => fields[field]), ...scalars, ...more];
}

/** Declares `shape..., stride..., (own parameters), fields..., scalars...`. */
export function gridParameters<T>(code: RoutineBuilder, driver: Driver, uses: Uses, own: () => T): [Call, T] {
  const rank = driver.stencil.axes.length;
  const shape = intParameters(code, 'n', rank);
  const stride = strideParameters(code, 'stride', rank);
  const mine = own();
  return [{ shape, stride, ...usedParameters(code, driver, uses) }, mine];
}

export function gridArguments(call: Call, uses: Uses, ...own: Int[]): Int[] {
  return [...call.shape, ...strideArguments(call.stride), ...own, ...usedArguments(call, uses)];
}

export const isOutput = (stencil: Stencil, field: number): boolean => stencil.fields[field].role === 'output';

/** Whether several steps write the field's buffer. */
export function changes(stencil: Stencil, field: number): boolean {
  return isOutput(stencil, field) || stencil.chains.some((chain) => chain.includes(field));
}

export const crops = (problem: Problem): boolean => problem.boundary.modes.includes('valid');

/** Whether a statement's output may have other strides than its inputs: it is cropped, or they are padded copies. */
const hasOutStride = (driver: Driver): boolean => crops(driver) || (driver.workspace?.hasPaddedEdges ?? false);

/** The grids of a routine that applies one statement. It is given only the fields that it reads. */
export interface StatementGrids extends Call {
  readonly out: Int;
  readonly outStride: readonly Int[];
  /** In a kernel with work space: the indices, in the whole grid, of the cell that the fields point at. */
  readonly corner: readonly Int[];
}

export function statementParameters(code: RoutineBuilder, driver: Driver, uses: Uses): StatementGrids {
  const rank = driver.stencil.axes.length;
  const [call, own] = gridParameters(code, driver, uses, () => ({
    outStride: hasOutStride(driver) ? strideParameters(code, 'out_stride', rank) : undefined,
    corner: driver.workspace ? intParameters(code, 'corner', rank) : [],
    out: code.parameter('out', 'pointer'),
  }));
  return { ...call, ...own, outStride: own.outStride ?? call.stride };
}

export function statementArguments(driver: Driver, uses: Uses, grids: StatementGrids): Int[] {
  return gridArguments(
    grids,
    uses,
    ...(hasOutStride(driver) ? strideArguments(grids.outStride) : []),
    ...(driver.workspace ? grids.corner : []),
    grids.out,
  );
}
