// Whole runs of 16 steps on the model, over the paper's cells: the chosen plan beside the best tuning of each baseline.
// It fails if a baseline wins any cell. All 44 cells take about twenty minutes.
//
//     npx tsx tooling/bench/steps.ts [PATTERN]
import { baselineVariants } from '@sm/baselines';
import { type Kernel, presetStencil, type Stencil } from '@sm/ir';
import { MACHINES } from '@sm/isa';
import { planStencil, simulate } from '@sm/planner';
import { CELLS, nameOf, presetOf, shapeOf } from '../../apps/cli/src/reproduce/published';
import { printRow, summarize } from './modelled';

const STEPS = 16;
const BASELINES = ['autovec', 'dlt', 'tv'] as const;

console.log(
  `Modelled cycles for the mean step of ${STEPS} on the machine 'paper'. The ratio is ours to the best baseline's.`,
);
printRow('', [...BASELINES, 'chosen plan', 'ratio']);

const ratios = CELLS.filter((one) => nameOf(one).match(process.argv[2] ?? '')).map((cell) => {
  const [stencil, shape] = [presetStencil(presetOf(cell)) as Stencil, shapeOf(cell)];
  const best = (kernels: readonly Kernel[]): number =>
    Math.min(...kernels.map((kernel) => simulate(kernel, shape, MACHINES.paper, { steps: STEPS }).cycles));
  const theirs = BASELINES.map((method) =>
    best([false, true].flatMap((streaming) => baselineVariants(stencil, { method, shape, streaming }))),
  );
  const ours = best([planStencil(stencil, { shape }).kernel]);
  const ratio = ours / Math.min(...theirs);
  printRow(nameOf(cell), [...[...theirs, ours].map((cycles) => cycles.toFixed(0)), ratio.toFixed(2)]);
  return ratio;
});
summarize('ours over the best baseline', ratios, 1);
