// On a CPU with SME, a run takes the faster of its two kernels. Cores that share one SME unit can outrun it together.
import type { Kernel } from '@sm/ir';
import { cyclesPerCell } from '@sm/planner';
import { fasterUnit, kernelToRun, type Workload } from '../bench/tune';
import type { PlanFlags } from '../flags';
import { smePlan } from '../kernels';
import { loadMachine } from '../machine';
import type { Tool } from '../native/toolchain';
import { note } from '../system/errors';

/** The SME kernel, or nothing if the SIMD one is faster. `flags` has this CPU's defaults filled in. */
export async function smeIfFaster(
  workload: Workload,
  flags: PlanFlags,
  compiler: Tool,
  tune: boolean | undefined,
): Promise<Kernel | undefined> {
  const plan = smePlan(workload, flags);
  const timed = await fasterUnit(workload, tune, compiler, plan.kernel, () => kernelToRun(workload, tune));
  if (timed) return timed === 'sme' ? plan.kernel : undefined;
  const { sme, neon } = cyclesPerCell(plan, loadMachine(flags.machine), workload.threads);
  if (sme < neon) return plan.kernel;
  note(
    `modelled, NEON on ${workload.threads} thread${workload.threads > 1 ? 's' : ''} is faster than SME here, so it ` +
      `is used. --sme ${flags.sme} asks for SME, and --tune times both.`,
  );
  return undefined;
}
