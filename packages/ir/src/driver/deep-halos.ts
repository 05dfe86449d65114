// Time tiles across ranks. With a halo that is several steps deep, a rank takes those steps on its whole arrays as if it
// were alone. The wrong values that come in from their sides use up the halo, and never reach its own cells.
import type { Kernel } from '../kernel/kernel';
import { everyAction, solverOf } from '../step';
import { isOnlyCells, leansOf } from './leans';
import type { Driver } from './schedule';

/** More steps between exchanges would save little, and compute more cells twice. */
const MOST_STEPS = 8;

export function deepHalosOf(driver: Driver): Kernel['deepHalos'] {
  const { stencil, boundary, schedule } = driver;
  // In a halo that wraps around, a cell's indices are not those of the cell that it stands for.
  if (stencil.solver && boundary.modes.includes('wrap')) return undefined;
  if (!schedule.timeTiling || !isOnlyCells(driver.groups.step) || !leansOf(driver)) return undefined;
  const spreadOn = (axis: number): number =>
    everyAction(solverOf(stencil).step).reduce((sum, action) => {
      if (action.kind !== 'update' && action.kind !== 'patch') return sum;
      const { below, above } = action.kind === 'update' ? stencil.statements[action.statement].reach : action.reach;
      return (
        sum + Math.max(below[axis], above[axis]) + Number(action.kind === 'patch' && action.at[axis].kind === 'point')
      );
    }, 0);
  const { steps, minimumCells } = schedule.timeTiling;
  return { perStep: stencil.axes.map((_, axis) => spreadOn(axis)), steps: Math.min(steps, MOST_STEPS), minimumCells };
}
