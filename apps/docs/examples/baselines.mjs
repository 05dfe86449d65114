import { baselineVariants } from '@sm/baselines';
import { presetStencil } from '@sm/ir';
import { planStencil, simulate } from '@sm/planner';

const stencil = presetStencil('box2d-r2');
const shape = [36, 36];
const cycles = (kernel) => simulate(kernel, shape).cycles;

const vector = Math.min(
  ...baselineVariants(stencil, { method: 'autovec', shape }).map(cycles),
);
const matrix = cycles(planStencil(stencil).kernel);
console.log(`fewer modelled cycles: ${matrix < vector ? 'matrix' : 'autovec'}`);
