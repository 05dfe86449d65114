import { formatKernel } from '@sm/ir';
import { describePlan } from '@sm/planner';
import { type Command, Option } from 'commander';
import { addPlanFlags, addStencilFlags, type PlanFlags, type StencilFlags, shapeOption } from '../flags';
import { smePlan } from '../kernels';
import { loadStencil } from '../stencil-argument';
import { printable } from '../system/errors';

interface Flags extends StencilFlags, PlanFlags {
  readonly json?: boolean;
  readonly kernel?: boolean;
}

async function plan(argument: string, flags: Flags): Promise<void> {
  const { stencil, boundary, shape } = await loadStencil(argument, flags);
  const chosen = smePlan({ stencil, boundary, dtype: flags.dtype ?? 'f64', shape }, flags);
  const { kernel, ...data } = chosen;
  if (flags.json) console.log(JSON.stringify({ ...data, axes: stencil.axes }, undefined, 2));
  else process.stdout.write(printable(flags.kernel ? formatKernel(kernel) : describePlan(chosen)));
}

export function registerPlan(program: Command): void {
  const command = program.command('plan').description('draw the cover of an SME kernel, and say why it was chosen');
  addStencilFlags(command)
    .addOption(shapeOption('the grid to tune for; the best few plans are then timed on the model'))
    .option('--json', 'print the plan as JSON')
    .addOption(new Option('--kernel', "print the kernel's loops and operations instead").conflicts('json'));
  addPlanFlags(command)
    .addHelpText(
      'after',
      `
Examples:
  sm plan star2d-r2
  sm plan 3d7p --cover orthogonal --unroll i4 --schedule paper
  sm plan weights.csv --shape 512x512 --machine apple-m4 --json`,
    )
    .action(plan);
}
