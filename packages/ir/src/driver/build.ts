import { KernelBuilder } from '../kernel/builder';
import type { Kernel } from '../kernel/kernel';
import { checkSingle } from '../run';
import { checkValid } from '../run-arrays';
import { deepHalosOf } from './deep-halos';
import { applyEntry, type Drivers, stepsEntry } from './entries';
import { groupsOf, type Purpose, type Unit } from './groups';
import { leansOf } from './leans';
import { crops } from './parameters';
import { turnOf } from './pass/routine';
import { rankRoutines } from './ranks';
import type { Driver, Problem, Schedule } from './schedule';
import { updateRoutine } from './update';
import { workspaceFor } from './workspace';

function describe(driver: Driver, unit: Unit): string[] {
  const { group, how } = unit;
  const numbers = [...new Set([group[0], group[group.length - 1]])].map(({ statement }) => statement + 1);
  const which = `statement${group.length > 1 ? 's' : ''} ${numbers.join(' to ')}`;
  if (how === 'sweeps') return group.length > 1 ? [`${which} fused in blocks`] : [];
  const { height, shifts, kept, stacked } = turnOf(driver, unit);
  const notes = [
    ...(height > 1 ? [`${height} rows at a time`] : []),
    ...(shifts ? ['lanes shifted'] : []),
    ...(kept > 0 ? ['rows kept'] : []),
    ...(stacked > 0 ? ['other planes summed first'] : []),
    ...group.flatMap(({ extreme }) => (extreme ? `with its ${extreme.action.how}of` : [])),
    ...(group.some(({ overwrites }) => overwrites !== undefined) ? ['in place'] : []),
  ];
  return [[`${which} in one pass`, ...notes].join(', ')];
}

function bySizes({ passes }: Schedule, driverFor: (purpose: Purpose) => Driver): Drivers {
  if (passes?.from.length === 0) return [driverFor('small')];
  const large = driverFor('large');
  if (!passes || passes.from.some(({ cells, columns }) => cells + columns === 0)) return [large];
  const small = driverFor('small');
  const [a, b] = [large, small].map(({ groups }) => JSON.stringify([...groups.units.values()]));
  return a === b ? [large] : [large, small];
}

/** Puts around a schedule's sweeps all that kernels share: checks, boundaries, threads and the time loop. */
export function buildKernel(problem: Problem, schedule: Schedule): Kernel {
  const { stencil, boundary, dtype } = problem;
  if (dtype === 'f32') checkSingle(stencil, boundary);
  checkValid(stencil, boundary);
  const kernel = new KernelBuilder();
  const workspace = workspaceFor(problem, schedule);
  const driverFor = (purpose: Purpose): Driver => ({
    stencil,
    boundary,
    dtype,
    schedule,
    kernel,
    workspace,
    groups: groupsOf(problem, schedule, purpose),
  });
  const drivers = bySizes(schedule, driverFor);
  const [driver, unfused] = [drivers[0], driverFor('whole')];
  if (!workspace) for (const index of stencil.statements.keys()) updateRoutine(driver, index);
  // A cropped output has strides of its own, so it is written by a sweep, from whole grids.
  const forApply: Drivers = crops(problem) && !workspace ? [unfused] : drivers;
  kernel.routine('apply', 'entry', 'One step.', (code) => applyEntry(forApply, code));
  kernel.routine('steps', 'entry', 'Any number of steps.', (code) => stepsEntry(drivers, code));
  rankRoutines(driver, unfused);
  const ranks = kernel.routines.filter(({ name }) => name.startsWith('rank_'));
  const inner = kernel.routines.filter((routine) => routine.kind !== 'entry' && !ranks.includes(routine));
  const routines = [...inner, ...kernel.routines.filter(({ kind }) => kind === 'entry')];
  const { unit, sme, lanes, period, timeTiling } = schedule;
  const fused = [...driver.groups.units.values()].flatMap((one) => describe(driver, one));
  const tiles = timeTiling?.summary && leansOf(driver) ? [timeTiling.summary] : [];
  const summary = [schedule.summary, ...fused, ...tiles].join('; ');
  return {
    stencil,
    boundary,
    dtype,
    unit,
    sme,
    lanes,
    summary,
    period,
    tables: kernel.tables,
    routines,
    ranks,
    deepHalos: deepHalosOf(driver),
  };
}
