import { compileWasm } from '@sm/codegen-wasm';
import { parseStencil } from '@sm/ir';
import { planSimd } from '@sm/planner';

const stencil = parseStencil('B[i] = (A[i-1] + A[i+1]) / 2');
const smooth = await compileWasm(planSimd(stencil, { isa: 'wasm' }));

const { grids } = smooth(
  { shape: [5], data: Float64Array.of(0, 0, 8, 0, 0) },
  { steps: 2 },
);
console.log(grids.get('B').data.join(' '));
