import type { Kernel } from '@sm/ir';
import { planSimd, planStencil } from '@sm/planner';
import type { PlanFlags } from './flags';
import { loadMachine } from './machine';
import type { SimdIsa } from './native/host';
import type { Task } from './run/backend';
import { note } from './system/errors';

export const DEFAULT_SVL = 512;

/** The SME kernel that the plan flags ask for. */
export function smeKernel({ stencil, ...problem }: Task, flags: PlanFlags): Kernel {
  const { cover, unroll, schedule, svl } = flags;
  return planStencil(stencil, { ...problem, cover, unroll, schedule, svl, machine: loadMachine(flags.machine) }).kernel;
}

export function simdKernel({ stencil, ...problem }: Task, isa: SimdIsa): Kernel {
  return planSimd(stencil, { ...problem, isa });
}

/** Says so when flags that shape an SME plan were given for something else, lest a comparison be misread. */
export function noteUnusedPlanFlags(flags: PlanFlags, what: string): void {
  const names = ['cover', 'unroll', 'schedule', 'svl', 'machine'] as const;
  const given = names.filter((name) => flags[name] !== undefined && flags[name] !== 'auto').map((name) => `--${name}`);
  if (given.length > 0) note(`${what} makes no SME plan, so it ignores ${given.join(' and ')}.`);
}
