// A series of rows. Those that are plain and whole have a routine of their own, and the rest are masked.
import { int } from '../../kernel/int';
import type { Int, Vector } from '../../kernel/kernel';
import { type Box, isWithin } from '../box';
import type { Edge } from '../edge-reads';
import { uniformValue } from '../lookups';
import { RunningExtreme } from './extreme';
import { landingsOf } from './landings';
import type { OutsideRow } from './outside-row';
import { staysInside } from './plain-rows';
import { writeMaskedRow } from './row';
import type { Images } from './row-ends';
import { type Columns, Rows, type Task } from './rows';
import type { Shape } from './shapes';
import type { Turn } from './streams';
import { type Traffic, TurnWriter } from './turns';
import type { Series } from './walk';
import { type Ends, type Overwrites, writeWholeRow } from './whole-row';

/** What all the rows of a call share. */
export interface Pass {
  readonly edge: Edge;
  readonly turn: Turn;
  readonly traffic: Traffic;
  readonly images: Images;
  readonly corner: readonly Int[];
  readonly uniforms: ReadonlyMap<Shape, Vector>;
  readonly outside?: OutsideRow;
  /** The places of plain rows. */
  readonly plain: Box;
}

/** How to write a whole row, and a test for whether the rows at hand are whole. */
export interface Whole {
  readonly ends: Ends;
  readonly overwrites: Overwrites;
  readonly holds: Int;
}

export function uniformsOf(edge: Edge, turn: Turn): Map<Shape, Vector> {
  return new Map(
    turn.streams.flatMap(({ shape }) => {
      if (shape.kind !== 'uniform') return [];
      const value = uniformValue(edge, shape.value);
      return [[shape, value.op === 'constant' ? value : edge.code.vector('uniform', value)] as const];
    }),
  );
}

export function writeRows(pass: Pass, series: Series, tasks: readonly Task[], strip: Columns, whole?: Whole): void {
  const { edge, turn, images, corner, outside, plain } = pass;
  const { outer, from, to, step } = series;
  const [{ code, shape }, axis] = [edge, outer.length];
  const each = (first: Int, end: Int, isWhole: boolean, write: (turns: TurnWriter) => void): void => {
    // A routine cannot be handed vectors.
    const uniforms = isWhole ? uniformsOf(edge, turn) : pass.uniforms;
    const traffic = isWhole ? { ...pass.traffic, streams: 0 } : pass.traffic;
    const extreme = turn.extreme && new RunningExtreme(edge, turn.extreme);
    code.for('ij'[axis], first, end, step, (index) => {
      const isInside = isWhole && staysInside(edge, axis, outside);
      const axes = shape.length > 1 ? [...outer, landingsOf(edge, turn, axis, index, isInside)] : [];
      const [rows, kept] = [new Rows(edge, tasks, axes, turn, outside), series.keptAt(index)];
      write(new TurnWriter({ edge, rows, images, corner, uniforms, kept, extreme }, turn, tasks, traffic));
    });
    extreme?.putAway();
  };
  const masked = (first: Int, end: Int): void =>
    each(first, end, false, (turns) => writeMaskedRow(turns, strip, isWithin(plain, turns.context.rows.position)));
  if (!whole) {
    masked(from, to);
    return;
  }

  /** The first row of the series from an index on. */
  const rowFrom = (index: Int): Int =>
    step === 1 ? index : int.add(from, int.mul(int.div(int.add(int.sub(index, from), step - 1), step), step));
  const planes = outer.map(({ index }) => index);
  const first = code.int('first_whole', rowFrom(int.max(from, plain.lo[axis])));
  const end = code.int('end_whole', rowFrom(int.max(int.min(to, plain.hi[axis]), from)));
  code.if(int.eq(int.and(whole.holds, isWithin(plain, planes), int.lt(first, end)), 0), () => {
    code.set(first, to);
    code.set(end, to);
  });
  code.comment('Masked rows, then whole ones, and then masked ones again.');
  code.for('side', 0, 2, 1, (side) => {
    masked(code.name('from', int.choose(side, end, from)), code.name('to', int.choose(side, to, first)));
    code.if(int.and(int.eq(side, 0), int.lt(first, end)), () =>
      code.apart('rows', 'Whole rows, away from the rim.', () =>
        each(first, end, true, (turns) => writeWholeRow(turns, whole.ends, whole.overwrites)),
      ),
    );
  });
}
