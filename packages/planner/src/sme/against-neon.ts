// Whether an SME plan or the cores' own 128-bit vectors are faster, by the figures of a machine profile.
import { nodesOf, type Statement, sumsOf } from '@sm/ir';
import type { Machine } from '@sm/isa';
import { cpuNamed } from '../simd/cpus';
import { factorsOf } from '../simd/sweep/separable';
import type { Plan } from './plan';

function operationsOf(statement: Statement, { dtype }: Plan): number {
  const factors = factorsOf(statement, dtype, cpuNamed('arm').fewestSeparableTaps);
  const sums = factors ? [factors.across, factors.along] : sumsOf(statement.value);
  const between = nodesOf(statement.value).filter((node) => 'a' in node).length;
  return between + sums.reduce((total, { taps }) => total + (taps.length > 1 ? taps.length : 0), 0);
}

/**
 * Modelled cycles for each cell of a step on so many threads, with the grids in cache. NEON is taken to run at its peak,
 * so SME is not chosen in a close case. A unit outside the core is taken to serve all the threads.
 */
export function cyclesPerCell(plan: Plan, machine: Machine, threads: number): { sme: number; neon: number } {
  const { stencil, lanes } = plan.kernel;
  const { unit, occupancy } = machine.instructions.floatFma;
  const operations = stencil.statements.reduce((total, one) => total + Math.max(operationsOf(one, plan), 1), 0);
  const neonLanes = plan.dtype === 'f64' ? 2 : 4;
  return {
    sme: plan.candidates[0].estimatedCycles / lanes ** 2 / (machine.caches.vectorsBypassL1 ? 1 : threads),
    neon: (operations * occupancy) / machine.units[unit] / neonLanes / threads,
  };
}
