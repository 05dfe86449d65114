import { statementValue } from '../accuracy/forms';
import { LIMITS } from '../limits';
import { type Expr, type Field, type Reach, type Statement, type Stencil, sumsOf } from '../stencil';
import { traceDataflow, type Update } from './dataflow';
import { fold } from './fold';
import { axesOf, placeOf } from './indices';
import { interfaceOf } from './interface';
import { parse } from './parse';
import { Rims } from './rims';
import { Scalars } from './scalars';
import { fail, remark, type Source } from './source';
import { type Access, type Assignment, accessesOf, type Name } from './syntax';
import { close, operationCount, read, type Terms } from './terms';
import { divisionsInComments } from './tokenize';

export interface ParseOptions {
  /** Names the stencil, and its text in errors. */
  readonly file?: string;
  /** Values for scalars, which override those in the text and are folded into the weights. */
  readonly params?: ReadonlyMap<string, number>;
}

function reachOf(value: Expr, rank: number): Reach {
  const taps = sumsOf(value).flatMap((sum) => sum.taps);
  const side = (sign: number): number[] =>
    Array.from({ length: rank }, (_, axis) => taps.reduce((most, tap) => Math.max(most, sign * tap.offset[axis]), 0));
  return { below: side(-1), above: side(1) };
}

function locate(source: Source, assignments: readonly Assignment[], scalars: Scalars): Update[] {
  if (assignments.length === 0) {
    fail(source, { start: 0, end: 0 }, 'nothing assigns a grid. Write a statement such as B[i] = A[i-1] + A[i+1].');
  }
  if (assignments.length > LIMITS.statements) {
    fail(source, assignments[LIMITS.statements].target, `the limit is ${LIMITS.statements} statements.`);
  }
  const rank = axesOf(source, assignments[0].target).length;
  return assignments.map(({ target, value }) => {
    const axes = axesOf(source, target);
    if (axes.length !== rank) {
      fail(source, target, `this statement is ${axes.length}D, but the first is ${rank}D. All grids have one shape.`);
    }
    const reads = accessesOf(value).map((access) => placeOf(source, access, axes, scalars));
    return { axes, target: placeOf(source, target, axes, scalars), reads };
  });
}

/** Reads a program in the stencil language. Bad text throws a `SourceError`, and a bad parameter an `InputError`. */
export function parseStencil(text: string, { file, params = new Map() }: ParseOptions = {}): Stencil {
  const source: Source = { file: file ?? '<stencil>', text };
  if (text.length > LIMITS.source) {
    fail(source, { start: 0, end: 0 }, `the text has ${text.length} characters, and the limit is ${LIMITS.source}.`);
  }
  const program = parse(source);
  const scalars = new Scalars(source, program, params);
  const updates = locate(source, program.assignments, scalars);
  const flow = traceDataflow(source, updates);
  if (flow.grids.every((grid) => grid.inputs.length === 0)) {
    fail(source, program.assignments[0].value, 'the program has no input. Read a grid, as in B[i] = A[i-1].');
  }
  const face = interfaceOf(flow);
  const indexOf = (field: Field | undefined): number => (field ? face.fields.indexOf(field) : 1);

  const rims = new Rims((a, b) => face.fields[a].name === face.fields[b].name);
  const notes: NonNullable<Stencil['notes']>[number][] = divisionsInComments(source).map((text) => ({ text }));

  let [taps, operations] = [0, 0];
  const statements = updates.map(({ axes, target, reads }, n): Statement => {
    const offsets = new Map(reads.map((place) => [place.access, place.offset]));
    const access = (node: Access): Terms => read(indexOf(flow.reads.get(node)), offsets.get(node) ?? []);
    const name = (node: Name): Terms => {
      const isIndex = axes.includes(node.name) || (node.name === 't' && target.time !== undefined);
      if (isIndex && !scalars.defines(node.name)) {
        fail(source, node, `the index '${node.name}' cannot be used as a value. Pass a grid that holds it.`);
      }
      return scalars.value(node);
    };
    const terms = fold(program.assignments[n].value, { source, name, access });
    const { value, forms } = statementValue(close(terms));
    taps += sumsOf(value).reduce((count, sum) => count + sum.taps.length, 0);
    operations += operationCount(terms);
    if (taps > LIMITS.taps || operations > LIMITS.operations) {
      const reason = `the program passes the limit of ${LIMITS.taps} taps or ${LIMITS.operations} pointwise operations.`;
      fail(source, target.access, reason);
    }
    const write = flow.writes[n];
    const {
      reach,
      keeps = 1,
      misreads,
    } = rims.decide({
      target: indexOf(write.target),
      isIntermediate: !face.inputs.has(write.target.name),
      earlier: write.earlier && indexOf(write.earlier),
      mentioned: reads.map((place) => indexOf(flow.reads.get(place.access))),
      linear: terms.taps,
      reads: sumsOf(value).flatMap((sum) => sum.taps),
      reach: reachOf(value, axes.length),
    });
    for (const { field, axes: fixedAxes } of misreads) {
      const { name } = face.fields[field];
      const text =
        `next to the boundary, '${write.target.name}' is computed from cells of '${name}' that were copied from another ` +
        `grid and not computed. To use its formula there, write: let ${name}[${axes}] = ...`;
      notes.push({ text: remark(source, target.access, text), fixedAxes });
    }
    return { target: indexOf(write.target), value, ...(forms && { forms }), keeps, reach };
  });
  scalars.checkParams(params);
  return {
    name: file ?? text.trim(),
    source: text,
    axes: updates[0].axes,
    scalars: scalars.open,
    statements,
    ...face,
    ...(notes.length > 0 && { notes }),
  };
}
