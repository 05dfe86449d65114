// A shape is only a hint, so one that no memory could hold still gives a kernel.
import { expectRun, formatKernel, presetStencil, seededGrid } from '@sm/ir';
import { MACHINES } from '@sm/isa';
import { describe, expect, test } from 'vitest';
import { emulate, planSimd, planStencil } from '../src/index';

const MOST = Number.MAX_SAFE_INTEGER;

describe.each([
  ['3d7p', [100_000, 100_000, 100_000]],
  ['3d7p', [3, MOST, MOST]],
  ['3d7p', [MOST, 5, 5]],
  ['2d9p', [MOST, MOST]],
  ['star1d-r2', [MOST]],
])('%s for the shape %j', (name, shape) => {
  const stencil = presetStencil(name);

  test('has a SIMD kernel, with only whole numbers in its plan', () => {
    for (const isa of ['avx512', 'avx2', 'neon']) {
      for (const dtype of ['f64', 'f32']) {
        const kernel = planSimd(stencil, { isa, dtype, shape });
        expect(kernel.summary).toMatch(/time tiles of [\dx]+ for \d+ steps/);
        expect(formatKernel(kernel)).not.toMatch(/NaN|Infinity/);
      }
    }
  });

  test('has an SME kernel that is right', () => {
    const machine = shape[0] === MOST ? MACHINES.paper : MACHINES['apple-m4'];
    const { kernel, candidates } = planStencil(stencil, {
      shape,
      machine,
      cover: 'parallel',
      shifts: 'load',
      unroll: 'i1',
    });
    expect(candidates[0].modelledCycles).toBeGreaterThan(0);
    const grid = seededGrid(shape.map(() => 13));
    expect(expectRun(stencil, grid).compare(emulate(kernel, grid).grids).first).toBeUndefined();
  });
});
