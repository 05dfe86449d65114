import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectRun, parseBoundary, parseStencil, presetStencil, seededGrid, weightsStencil } from '@sm/ir';
import { describe, expect, test } from 'vitest';
import { folderWith, line, needPlace, npy, PLACES, runner } from './grids';
import { sm } from './sm';

// Kinds of fault that stencil tools have shipped. The boundary is `constant` with 0 unless one is named.
describe.for(PLACES)('--on %s', (on) => {
  const each = (name, body) =>
    test(name, (context) => {
      needPlace(context, on);
      return body(context);
    });
  const apply = async (stencil, A, modes = 'constant') => [
    ...(await (await runner(on, stencil, { modes }))({ A })).B.data,
  ];
  const weights = (...values) => weightsStencil(line(...values));

  each('remainders: every extent from 1 to 2n+1 on each axis', async () => {
    const stencil = presetStencil('2d9p');
    const run = await runner(on, stencil);
    for (let extent = 1; extent <= 17; extent++) {
      const A = seededGrid([extent, 1 + ((7 * extent) % 17)], extent);
      const expectation = expectRun(stencil, A, { boundary: parseBoundary('constant', 2) });
      expect(expectation.compare(new Map(Object.entries(await run({ A })))).first).toBeUndefined();
    }
  });

  each('a grid smaller than the radius', async () => {
    expect(await apply(weights(1, 1, 1, 1, 1), line(1), 'mirror')).toEqual([5]);
  });

  each('weights of even size', async () => {
    expect(await apply(weights(1, 10), line(1, 2, 3))).toEqual([10, 21, 32]);
  });

  each('weights are not flipped', async () => {
    expect(await apply(weights(1, 2, 3), line(0, 1, 0))).toEqual([3, 2, 1]);
  });

  each("modes have SciPy's names", async () => {
    const shifted = (modes) => apply(parseStencil('B[i] = A[i-2]'), line(1, 2, 3), modes);
    expect(await shifted('reflect')).toEqual([2, 1, 1]);
    expect(await shifted('mirror')).toEqual([3, 2, 1]);
    expect(await shifted('wrap')).toEqual([2, 3, 1]);
  });

  each('NaN reaches only the cells that read it', async () => {
    const grid = seededGrid([9, 9]);
    grid.data[40] = Number.NaN;
    const result = await apply(presetStencil('2d5p'), grid);
    expect(result.flatMap((value, at) => (Number.isNaN(value) ? [at] : []))).toEqual([31, 39, 40, 41, 49]);
  });

  each('the output is the input', async (context) => {
    const cwd = folderWith(context, { 'a.json': '[0,1,0,0]', 'w.csv': '1,2,1' });
    const args = ['w.csv', '--in', 'a.json', '--out', 'a.json', '--boundary', 'constant', '--on', on];
    const { status, stderr } = await sm(['run', ...args], { cwd });
    expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining(`ran on ${on}`) });
    expect(JSON.parse(readFileSync(join(cwd, 'a.json'), 'utf8'))).toEqual([1, 2, 1, 0]);
    expect(readdirSync(cwd).sort()).toEqual(['a.json', 'w.csv']);
  });

  each('no digit is lost in generated code', async () => {
    expect(await apply(parseStencil('B[i] = 8/315 * A[i+1]'), line(0, 1, 0))).toEqual([8 / 315, 0, 0]);
  });

  each('small weights are taken neither for zero nor for equal', async () => {
    const result = await apply(weights(1e-17, 2e-17, 3e-17), line(1, 10, 100));
    for (const [at, value] of [32, 321, 210].entries()) expect(result[at] / 1e-17).toBeCloseTo(value, 11);
  });

  each('names do not collide, and text stays text', async (context) => {
    const cwd = folderWith(context, { 'a.json': '[1,2,3]', 'b.json': '[10,20,30]' });
    mkdirSync(join(cwd, 'x*'));
    const file = 'x*/$(y) "z\n.stencil';
    writeFileSync(join(cwd, file), '# */ #error ??/\nt0 = 2\ndouble[i] = t0*restrict[i-1] + y1*__proto__[i]');
    const inputs = ['--in', 'restrict=a.json', '--in', '__proto__=b.json', '--param', 'y1=3'];
    const { stdout } = await sm(['run', file, ...inputs, '--out', 'double=-', '--boundary', 'constant', '--on', on], {
      cwd,
    });
    expect(stdout).toBe('[30, 62, 94]\n');
  });

  each('byte order and axis order', async (context) => {
    const body = Buffer.from(Float64Array.of(1, 4, 2, 5, 3, 6).buffer).swap64();
    const cwd = folderWith(context, {
      'a.npy': npy("{'descr': '>f8', 'fortran_order': True, 'shape': (2, 3)}", body),
      'w.json': '[[0,100,0],[10,1,0],[0,0,0]]',
    });
    const { stdout } = await sm(
      ['run', 'w.json', '--in', 'a.npy', '--out', '-', '--boundary', 'constant', '--on', on],
      { cwd },
    );
    expect(JSON.parse(stdout)).toEqual([
      [1, 12, 23],
      [104, 245, 356],
    ]);
  });

  each('the right buffer holds the result', async () => {
    const run = await runner(on, parseStencil('B[i] = A[i-1]'));
    for (const steps of [0, 1, 2, 3]) {
      const { B } = await run({ A: line(1, 2, 3, 4) }, steps);
      expect([...B.data]).toEqual([0, 0, 0, 1, 2, 3, 4].slice(3 - steps, 7 - steps));
    }
  });

  each('many steps of two statements lose no cell', async () => {
    const stencil = parseStencil('B[i] = 0.25*A[i-1] + 0.75*A[i+1]\nA[i] = 0.125*B[i-1] + 0.875*B[i]');
    const A = seededGrid([64]);
    let a = [...A.data];
    for (let step = 0; step < 37; step++) {
      const b = a.map((_, i) => 0.25 * (a[i - 1] ?? 0) + 0.75 * (a[i + 1] ?? 0));
      a = b.map((_, i) => 0.125 * (b[i - 1] ?? 0) + 0.875 * b[i]);
    }
    const results = await (await runner(on, stencil))({ A }, 37);
    for (const [i, value] of a.entries()) expect(results.A.data[i] / value).toBeCloseTo(1, 12);
  });
});
