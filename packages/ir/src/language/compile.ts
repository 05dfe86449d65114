// The front end's passes, in order.
import { LIMITS } from '../limits';
import type { Solver } from '../solver';
import type { Stencil } from '../stencil';
import { lookupsOf } from '../step';
import { ActionWriter } from './actions';
import { Arrays } from './arrays';
import { Binder } from './bind';
import { isFortran } from './fortran';
import { IndexReader } from './indices';
import { interfaceOf } from './interface';
import { Namings } from './naming';
import { parse } from './parse';
import { Scalars } from './scalars';
import { fail, type Source } from './source';
import { Survey } from './survey';
import type { Name } from './syntax';
import { divisionsInComments } from './tokenize';

export interface ParseOptions {
  /** Names the stencil, and its text in errors. */
  readonly file?: string;
  /** Values for scalars, which override those in the text and are folded into the weights. */
  readonly params?: ReadonlyMap<string, number>;
  /** Takes a `t` that nothing defines as the time even in a text with no time index, where it is otherwise a scalar. */
  readonly timed?: boolean;
}

const START = { start: 0, end: 0 };
const NOTHING = 'nothing assigns a grid. Write a statement such as B[i] = A[i-1] + A[i+1].';

/** Fortran's names have no case, so a parameter takes the spelling that the text has. */
function spelledAsIn({ text, fortran }: Source, params: ReadonlyMap<string, number>): ReadonlyMap<string, number> {
  if (!fortran) return params;
  const words = text.replace(/![^\n\r]*/g, '').match(/[\p{L}_][\p{L}\p{M}\d_]*/gu) ?? [];
  const spell = (name: string): string =>
    (name.length > 1 || !/t/i.test(name) ? words.find((word) => word.toLowerCase() === name.toLowerCase()) : name) ??
    name;
  return new Map([...params].map(([name, value]) => [spell(name), value]));
}

/** Reads a program in the stencil language. Bad text throws a `SourceError`, and a bad parameter an `InputError`. */
export function parseStencil(
  text: string,
  { file, params: given = new Map(), timed = false }: ParseOptions = {},
): Stencil {
  const tooLong = text.length > LIMITS.source;
  const source: Source = { file: file ?? '<stencil>', text, fortran: !tooLong && isFortran(text) };
  if (tooLong) fail(source, START, `the text has ${text.length} characters, and the limit is ${LIMITS.source}.`);
  const params = spelledAsIn(source, given);
  const { items, notes } = parse(source);

  const survey = new Survey(source, items, params, timed);
  const [first] = survey.lefts();
  if (survey.rank === 0 && !first) fail(source, START, NOTHING);
  if (survey.rank === 0)
    fail(
      source,
      first.target,
      `a first index named t is time, so a space index must follow: ${first.target.name}[t+1,i].`,
    );
  const namings = new Namings(survey);
  const anyNaming = namings.around(START);
  const axisOf = ({ name }: Name): number | undefined => anyNaming.get(name);
  const scalars = new Scalars(survey, params, axisOf);
  const reader = new IndexReader(survey, scalars);
  const arrays = new Arrays(survey, namings, reader);

  const binder = new Binder(survey, namings, arrays, reader);
  const tasks = binder.program(items);
  const { flow, main } = binder;
  if (flow.writes.length === 0) fail(source, START, NOTHING);
  const readsNoGrid = [...flow.grids.values()].every((grid) => grid.inputs.length === 0);
  if (readsNoGrid && main) flow.addUnreadInput(main);
  const face = interfaceOf(flow, main?.name);

  const [axes, lists] = [namings.axes(), arrays.finalLists()];
  const sideArrays = arrays.side.map((array) =>
    array.list === undefined ? array : { ...array, list: lists.numberOf(array.list) },
  );
  const writer = new ActionWriter(
    scalars,
    axisOf,
    binder,
    tasks,
    { ...face, axes, arrays: sideArrays },
    lists.numberOf,
  );
  const step = tasks.flatMap((task) => writer.actions(task));
  const { statements, temporaries, totals } = writer;
  const solver: Solver = {
    step,
    temporaries,
    arrays: sideArrays,
    lists: lists.names,
    totals,
    positions: reader.positions,
    bounds: [...writer.bounds.values()],
  };
  const isPlain =
    step.every(({ kind }) => kind === 'update') &&
    temporaries.length + sideArrays.length + reader.positions.length === 0 &&
    statements.every(({ value }) => lookupsOf(value).length === 0);
  if (readsNoGrid && isPlain) fail(source, first.value, 'the program has no input. Read a grid, as in B[i] = A[i-1].');
  scalars.checkParams(params);

  const files = arrays.files();
  const allNotes = [
    ...[...divisionsInComments(source), ...notes, ...survey.notes].map((note) => ({ text: note })),
    ...writer.notes,
  ];
  return {
    name: file ?? text.trim(),
    source: text,
    axes,
    scalars: scalars.open,
    statements,
    ...face,
    ...(!isPlain && { solver }),
    ...(files.size > 0 && { files }),
    ...(source.fortran && { firstIndex: 1 as const }),
    ...(allNotes.length > 0 && { notes: allNotes }),
  };
}
