import type { Kernel } from '@sm/ir';
import { type Plan, planSimd, planStencil } from '@sm/planner';
import type { PlanFlags } from './flags';
import { loadMachine } from './machine';
import type { SimdIsa } from './native/host';
import type { Task } from './run/backend';
import { note } from './system/errors';

export const DEFAULT_SVL = 512;

/** The SME plan that the plan flags ask for. */
export function smePlan({ stencil, ...problem }: Task, flags: PlanFlags): Plan {
  const { cover, unroll, schedule, mixed, shifts, svl, sme } = flags;
  const machine = loadMachine(flags.machine);
  return planStencil(stencil, { ...problem, cover, unroll, schedule, mixed, shifts, svl, sme, machine });
}

export function smeKernel(task: Task, flags: PlanFlags): Kernel {
  return smePlan(task, flags).kernel;
}

export function simdKernel({ stencil, ...problem }: Task, isa: SimdIsa): Kernel {
  return planSimd(stencil, { ...problem, isa });
}

/** The flags that were given to shape an SME plan, as they are spelled. */
export function planFlagsIn(flags: PlanFlags): string[] {
  const names = ['cover', 'unroll', 'schedule', 'mixed', 'shifts', 'svl', 'sme', 'machine'] as const;
  return names.filter((name) => flags[name] !== undefined && flags[name] !== 'auto').map((name) => `--${name}`);
}

/** Says so when such flags were given for something else, lest a comparison be misread. */
export function noteUnusedPlanFlags(flags: PlanFlags, what: string): void {
  const given = planFlagsIn(flags);
  if (given.length > 0) note(`${what} makes no SME plan, so it ignores ${given.join(' and ')}.`);
}
