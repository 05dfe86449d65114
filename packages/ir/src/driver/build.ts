import { KernelBuilder } from '../kernel/builder';
import type { Kernel } from '../kernel/kernel';
import { checkSingle } from '../run';
import { checkValid } from '../run-arrays';
import { everyAction } from '../step';
import { applyEntry, stepsEntry } from './entries';
import { groupsOf } from './groups';
import { leansOf } from './leans';
import { rankRoutines } from './ranks';
import type { Driver, Problem, Schedule } from './schedule';
import { updateRoutine } from './update';
import { workspaceFor } from './workspace';

/** Puts around a schedule's sweeps all that kernels share: checks, boundaries, threads and the time loop. */
export function buildKernel(problem: Problem, schedule: Schedule): Kernel {
  const { stencil, boundary, dtype } = problem;
  if (dtype === 'f32') checkSingle(stencil, boundary);
  checkValid(stencil, boundary);
  const kernel = new KernelBuilder();
  const workspace = workspaceFor(problem, schedule);
  const groups = groupsOf(problem, schedule, workspace);
  const driver: Driver = { stencil, boundary, dtype, schedule, kernel, workspace, groups };
  if (!driver.workspace) for (const index of stencil.statements.keys()) updateRoutine(driver, index);
  kernel.routine('apply', 'entry', 'One step.', (code) => applyEntry(driver, code));
  kernel.routine('steps', 'entry', 'Any number of steps.', (code) => stepsEntry(driver, code));
  const entries = kernel.routines.filter((routine) => routine.kind === 'entry');
  const routines = [...kernel.routines.filter((routine) => routine.kind !== 'entry'), ...entries];
  const common = kernel.routines.length;
  rankRoutines(driver);
  const ranks = kernel.routines.slice(common);
  const { unit, lanes, period, timeTiling } = schedule;
  const fused = everyAction(groups.step)
    .map((action) => (action.kind === 'update' ? groups.members(action).length : 0))
    .flatMap((count) => (count > 1 ? `${count} statements in one pass` : []));
  const tiles = timeTiling?.summary && leansOf(driver) ? [timeTiling.summary] : [];
  const summary = [schedule.summary, ...fused, ...tiles].join('; ');
  return { stencil, boundary, dtype, unit, lanes, summary, period, tables: kernel.tables, routines, ranks };
}
