// The memory that stands in for intermediates: a block's buffers for private ones, and a whole grid for any other that the
// caller has left out.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import { type Int, STATUS_CODES, type Variable } from '../kernel/kernel';
import { mayBeNull } from '../step';
import { isNull, returnIf, spanOf } from './arguments';
import { nestCells } from './nest';
import type { Call, Driver } from './schedule';

export const privateFields = ({ stencil, groups }: Driver): number[] =>
  [...groups.units.values()].flatMap(({ group }) =>
    group.flatMap(({ statement, isPrivate }) => (isPrivate ? [stencil.statements[statement].target] : [])),
  );

/**
 * Runs the body with that memory, which it must not return from. If memory is short, the routine returns that status,
 * after `onFailure`. Under MPI, all the `ranks` do.
 */
export function withStandIns(
  driver: Driver,
  code: RoutineBuilder,
  call: Call,
  ranks: Variable | undefined,
  body: (call: Call) => void,
  onFailure: () => void,
): void {
  const { stencil } = driver;
  const missing = [...stencil.fields.keys()].filter((f) => mayBeNull(stencil, f) && !privateFields(driver).includes(f));
  const perThread = nestCells(driver, call);
  if (missing.length === 0 && perThread === 0) {
    body(call);
    return;
  }
  code.comment('Memory for the intermediates that are not given.');
  const grid = code.name(
    'grid_cells',
    int.mul(int.add(int.div(int.max(spanOf(call.shape, call.stride), 0), 16), 9), 16),
  );
  const starts: Int[] = [
    code.name('offset', int.mul(perThread, int.max(int.min({ op: 'threads' }, call.shape[0]), 1))),
  ];
  for (const [n, field] of missing.entries())
    starts.push(code.name('offset', int.add(starts[n], int.choose(isNull(call.fields[field]), grid, 0))));
  const memory = code.variable('stand_ins', 'pointer');
  code.emit({ op: 'allocate', variable: memory, count: starts[missing.length] });
  const fault = code.int('no_memory', int.choose(isNull(memory), STATUS_CODES.memory, 0));
  if (ranks) code.emit({ op: 'agree', ranks, variable: fault });
  const release = (): void => code.emit({ op: 'release', variable: memory });
  code.if(fault, () => {
    release();
    onFailure();
    returnIf(code, 1, 'memory');
  });
  const fields = call.fields.map((given, field) =>
    missing.includes(field)
      ? code.int('whole', int.choose(isNull(given), int.add(memory, starts[missing.indexOf(field)]), given))
      : given,
  );
  body({ ...call, fields, buffers: memory });
  release();
}
