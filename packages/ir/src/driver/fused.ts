// The sweep of a group of statements: one vector of each at a time, from the same loads.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Mask, Vector } from '../kernel/kernel';
import { gather, pointwiseAll } from '../kernel/pointwise';
import { vec } from '../kernel/vec';
import type { Expr, Tap } from '../stencil';
import { tapsOf } from '../step';
import { addressOf } from './arguments';
import { cornerOf } from './blocks';
import { type Box, extentOf } from './box';
import { shareParts } from './groups';
import { hoist, knownAt } from './lookups';
import { gridArguments, gridParameters, intParameters, type Uses, usesOf } from './parameters';
import type { Call, Driver } from './schedule';

export function usesOfGroup({ stencil }: Driver, members: readonly number[], more: readonly number[] = []): Uses {
  const statements = members.map((index) => stencil.statements[index]);
  return usesOf(statements, { fields: more, writes: statements.map(({ target }) => target) });
}

function memo<T>(known: Map<string, T>, key: string, make: () => T): T {
  if (!known.has(key)) known.set(key, make());
  return known.get(key) as T;
}

function writeSweep(driver: Driver, code: RoutineBuilder, members: readonly number[]): void {
  const { stencil, dtype, workspace, schedule } = driver;
  const [{ lanes }, rank] = [schedule, stencil.axes.length];
  const own = (): Int[] => (workspace ? intParameters(code, 'corner', rank) : []);
  const [call, corner] = gridParameters(code, driver, usesOfGroup(driver, members), own);
  const { shape, stride, fields, scalars } = call;
  const statements = members.map((index) => stencil.statements[index]);
  const values = shareParts(statements.map(({ value }) => value));
  const edge = { ...call, driver, code };
  const hoisted = new Map<Expr, Vector>(
    values.flatMap((value) => [...hoist(edge, value, { corner, load: (from) => ({ op: 'broadcast', from }) })]),
  );

  const writeRow = (position: readonly Int[]): void => {
    const first = code.name('first', int.dot([...position, 0], stride));
    const rows = new Map<string, Int>();
    const rowOf = ({ field, offset }: Tap): Int =>
      memo(rows, `${field} ${offset.slice(0, -1)}`, () =>
        code.int('from', int.add(fields[field], first, int.dot(offset.with(-1, 0), stride))),
      );
    for (const tap of values.flatMap(tapsOf)) rowOf(tap);
    const outs = statements.map(({ target }) => code.int('to', int.add(fields[target], first)));
    const vector = (at: Int, mask?: Mask): void => {
      const [loads, load] = [new Map<string, Vector>(), (from: Int): Vector => vec.load(from, mask)];
      const read = (tap: Tap): Vector =>
        memo(loads, `${tap.field} ${tap.offset}`, () =>
          code.vector('cell', load(int.add(rowOf(tap), at, tap.offset[rank - 1]))),
        );
      const known = knownAt(edge, { position: [...position, at], width: 'vector', sweep: { corner, load } }, hoisted);
      const results = pointwiseAll({ code, dtype, scalars, known }, values, (sum) => gather(code, sum.taps, read));
      for (const [n, value] of results.entries())
        code.emit({ op: 'store', to: int.add(outs[n], at), value, ...(mask && { mask }) });
    };
    const width = shape[rank - 1];
    code.if(
      int.lt(width, lanes),
      () => vector(0, code.mask('inside', vec.lanes(0, width))),
      () => {
        code.comment('All vectors but the first and the last are aligned. Those two overlap their neighbours.');
        const skew = int.mod(int.div(addressOf(outs[0]), dtype === 'f64' ? 8 : 4), lanes);
        code.for('x', code.name('start', int.sub(0, skew)), width, lanes, (x) =>
          vector(code.int('at', int.min(int.max(x, 0), int.sub(width, lanes)))),
        );
      },
    );
  };
  const nest = (position: readonly Int[]): void => {
    const axis = position.length;
    if (axis === rank - 1) writeRow(position);
    else code.for('ij'[axis], 0, shape[axis], 1, (x) => nest([...position, x]));
  };
  nest([]);
}

/** Computes a box of cells that read only inside the grid, for each of the statements. */
export function computeFused(
  driver: Driver,
  code: RoutineBuilder,
  members: readonly number[],
  call: Call,
  box: Box,
): void {
  const comment = 'Several statements on a box of cells that read only inside the grid.';
  const routine = driver.kernel.routine(`fused${members[0]}`, 'vector', comment, (inner) =>
    writeSweep(driver, inner, members),
  );
  const first = code.name('first', int.dot(box.lo, call.stride));
  const moved = { ...call, shape: extentOf(box), fields: call.fields.map((field) => int.add(field, first)) };
  code.call(routine, gridArguments(moved, usesOfGroup(driver, members), ...cornerOf(driver, call, box.lo)));
}
