import { emitC } from '@sm/codegen-c';
import { presetStencil } from '@sm/ir';
import { planSimd } from '@sm/planner';

const stencil = presetStencil('2d5p');
const kernels = ['avx2', 'neon'].map((isa) =>
  planSimd(stencil, { isa, dtype: 'f32' }),
);
const { header } = emitC(kernels, { name: 'relax' });
console.log(header.match(/^int relax\(.*/m)[0]);
