import { emitC } from '@sm/codegen-c';
import { parseStencil } from '@sm/ir';
import { emulate, planStencil } from '@sm/planner';

const stencil = parseStencil('B[i,j] = A[i-1,j] + 2*A[i,j] + 6*A[i+1,j]');
const { kernel } = planStencil(stencil);
const { source } = emitC(kernel, { name: 'example' });
const grid = { shape: [3, 3], data: Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8, 9) };
console.log('The C has outer products:', source.includes('svmopa_za64'));
console.log('B[1,1] =', emulate(kernel, grid).grids.get('B').data[4]);
