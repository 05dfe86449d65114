import { baselineVariants } from '@sm/baselines';
import { presetStencil } from '@sm/ir';
import { planStencil, simulate } from '@sm/planner';

const stencil = presetStencil('box2d-r2');
const shape = [68, 68];
const cycles = (kernel) => simulate(kernel, shape).cycles;

const dlt = Math.min(
  ...baselineVariants(stencil, { method: 'dlt', shape }).map(cycles),
);
const matrix = cycles(planStencil(stencil).kernel);
console.log(`fewer modelled cycles: ${matrix < dlt ? 'outer products' : 'DLT'}`);
