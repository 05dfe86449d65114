// f32 kernels against the same formulas as plain C loops, on data with a large offset.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compilerFlags, emitC } from '@sm/codegen-c';
import { evaluate, parseBoundary, parseStencil } from '@sm/ir';
import { emulate, planSimd, planStencil } from '@sm/planner';
import { expect, test } from 'vitest';
import { compile } from '../testing/guarded';
import { Random } from '../testing/random';
import { need, scratchFolder } from '../testing/tools';

const [ROWS, COLUMNS] = [8, 24];
const STEPS = 2000;
const boundary = parseBoundary('wrap', 2);

const at = (i, j) => `A[i+${i}][j+${j}]`.replaceAll('+-', '-');
const cross = (r) => [at(-r, 0), at(r, 0), at(0, -r), at(0, r)].join(' + ');
const digits = (random, low, high) => (low + (high - low) * random.next()).toFixed(3);

/** Each keeps the mean. */
const DIFFUSIONS = [
  (r) => `${at(0, 0)} + ${digits(r, 0.01, 0.24)} * (${cross(1)} - 4.0*${at(0, 0)})`,
  (r) =>
    `${at(0, 0)} + ${digits(r, 0.01, 0.2)} * (${at(-1, 0)} - 2.0*${at(0, 0)} + ${at(1, 0)})` +
    ` + ${digits(r, 0.01, 0.2)} * (${at(0, -1)} - 2.0*${at(0, 0)} + ${at(0, 1)})`,
  (r) => {
    const alpha = digits(r, 0.01, 0.2);
    return `(1.0 - 4.0*${alpha}) * ${at(0, 0)} + ${alpha} * (${cross(1)})`;
  },
  (r) => `${at(0, 0)} + ${digits(r, 0.01, 0.15)} * (16.0*(${cross(1)}) - (${cross(2)}) - 60.0*${at(0, 0)}) / 12.0`,
  (r) =>
    [
      at(0, 0),
      ...[at(-1, 0), at(1, 0), at(0, -1), at(0, 2)].map((a) => `${digits(r, 0.01, 0.2)} * (${a} - ${at(0, 0)})`),
    ].join(' + '),
  (r) => r.pick([`(${cross(1)} + ${at(0, 0)}) / 5.0`, `0.2 * (${at(0, 0)} + ${cross(1)})`]),
  (r) => {
    const [low, high] = [digits(r, 0.1, 0.3), digits(r, 0.1, 0.3)].map(Number);
    const line = [low, 1 - low - high, high];
    return line.flatMap((a, i) => line.map((b, j) => `${(a * b).toFixed(6)}*${at(i - 1, j - 1)}`)).join(' + ');
  },
];

/** Each is zero on a uniform grid. */
const DIFFERENCES = [
  (r) => `(${at(0, 1)} - ${at(0, -1)}) / ${digits(r, 0.002, 0.9)}`,
  (r) => `${digits(r, 1, 2)} * (${at(1, 0)} - ${at(0, 0)}) - ${digits(r, 0.01, 0.1)} * (${at(2, 0)} - ${at(-1, 0)})`,
  (r) => `(${at(-1, 0)} - 2.0*${at(0, 0)} + ${at(1, 0)}) / ${digits(r, 0.002, 0.9)}`,
  (r) => `(${cross(1)} - 4.0*${at(0, 0)}) * ${digits(r, 1, 90)}`,
  (r) => `(${at(0, -2)} - 8.0*${at(0, -1)} + 8.0*${at(0, 1)} - ${at(0, 2)}) / (12.0 * ${digits(r, 0.002, 0.9)})`,
  (r) => `(${at(1, 1)} - ${at(1, -1)} - ${at(-1, 1)} + ${at(-1, -1)}) / ${digits(r, 0.002, 0.9)}`,
];

function draw(families, seed) {
  const random = new Random(seed);
  return families.map((family) => {
    const formula = family(random);
    const offset = random.pick([300, 1013.25, 101325]);
    const data = Float32Array.from({ length: ROWS * COLUMNS }, () => offset * (1 + 0.003 * random.next()));
    return { formula, offset, stencil: parseStencil(`B[i][j] = ${formula}`), grid: { shape: [ROWS, COLUMNS], data } };
  });
}

function plainLoop(formula, name, type) {
  const wrapped = formula
    .replace(/\[i(.*?)\]\[j(.*?)\]/g, `[(i$1 + ${ROWS}) % ${ROWS}][(j$2 + ${COLUMNS}) % ${COLUMNS}]`)
    .replace(/\d+\.\d+/g, type === 'float' ? '$&f' : '$&');
  return `static void ${name}(int steps, const float *in, double *out) {
    ${type} A[${ROWS}][${COLUMNS}], B[${ROWS}][${COLUMNS}];
    EACH A[i][j] = in[i * ${COLUMNS} + j];
    while (steps--) { EACH B[i][j] = ${wrapped}; memcpy(A, B, sizeof A); }
    EACH out[i * ${COLUMNS} + j] = A[i][j];
  }`;
}

/** Returns a function that gives one case's result from a loop in doubles, a loop in floats, and our SIMD kernel. */
function build(context, cases) {
  const folder = scratchFolder(context);
  const kernels = cases.map(({ stencil }) =>
    planSimd(stencil, { isa: 'avx2', dtype: 'f32', boundary, shape: [ROWS, COLUMNS] }),
  );
  for (const [n, kernel] of kernels.entries())
    writeFileSync(join(folder, `k${n}.c`), emitC(kernel, { name: `k${n}` }).source);
  const main = `#include <stddef.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>
    #define EACH for (int i = 0; i < ${ROWS}; i++) for (int j = 0; j < ${COLUMNS}; j++)
    ${cases.map(({ formula }, n) => `${plainLoop(formula, `exact${n}`, 'double')} ${plainLoop(formula, `plain${n}`, 'float')} int k${n}_steps(const ptrdiff_t *, const ptrdiff_t *, ptrdiff_t, float *, float *);`).join('\n')}
    int main(int count, char **args) {
      enum { CELLS = ${ROWS * COLUMNS} };
      float in[CELLS], scratch[CELLS];
      double out[3][CELLS];
      const int which = atoi(args[1]), steps = atoi(args[2]);
      if (count != 3 || fread(in, sizeof in, 1, stdin) != 1) return 1;
      ${cases.map((_, n) => `if (which == ${n}) exact${n}(steps, in, out[0]), plain${n}(steps, in, out[1]), k${n}_steps((ptrdiff_t[]){${ROWS}, ${COLUMNS}}, NULL, steps, in, scratch);`).join('\n')}
      for (int x = 0; x < CELLS; x++) out[2][x] = in[x];
      return fwrite(out, sizeof out, 1, stdout) != 1;
    }`;
  writeFileSync(join(folder, 'main.c'), main);
  compile(['gcc', '-O1', '-ffp-contract=off', '-c', 'main.c'], folder);
  compile(['gcc', ...compilerFlags(kernels[0]), ...kernels.map((_, n) => `k${n}.c`), 'main.o', '-o', 'main'], folder);
  return (n, steps, data) => {
    const reply = execFileSync(join(folder, 'main'), [`${n}`, `${steps}`], { input: data });
    const all = new Float64Array(Uint8Array.from(reply).buffer);
    return [0, 1, 2].map((part) => all.subarray(part * data.length, (part + 1) * data.length));
  };
}

const largest = (values) => Math.max(...values.map(Math.abs));
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const errors = (values, exact) => Array.from(values, (value, x) => value - exact[x]);
const smeKernel = (stencil, dtype = 'f32') => planStencil(stencil, { dtype, boundary, svl: 256 }).kernel;
const SEED = Number(process.env.ACCURACY_SEED ?? 1);

test('diffusion stays as accurate as the plain loop, and keeps its mean', (context) => {
  need(context, 'gcc');
  const cases = draw(DIFFUSIONS, SEED);
  const run = build(context, cases);
  for (const [n, { formula, stencil, grid }] of cases.entries()) {
    const kernel = smeKernel(stencil);
    for (const steps of [1, STEPS]) {
      const [exact, plain, native] = run(n, steps, grid.data);
      const emulated = emulate(kernel, grid, { steps }).grids.get('B').data;
      const allowed = largest(errors(plain, exact));
      for (const [place, ours] of Object.entries({ native, emulated })) {
        const label = `${formula}, ${steps} steps, ${place}`;
        const rounding = 2 ** -24 * largest(exact);
        expect.soft(largest(errors(ours, exact)), label).toBeLessThanOrEqual(Math.max(3 * allowed, rounding));
        expect.soft(Math.abs(mean(errors(ours, exact))), label).toBeLessThanOrEqual(Math.max(allowed, rounding));
      }
    }
  }
});

test('differences are as accurate as the plain loop, and zero on a uniform grid', (context) => {
  need(context, 'gcc');
  const cases = draw(DIFFERENCES, SEED);
  const run = build(context, cases);
  for (const [n, { formula, stencil, grid }] of cases.entries()) {
    const kernel = smeKernel(stencil);
    const [exact, plain, native] = run(n, 1, grid.data);
    const allowed = Math.max(3 * largest(errors(plain, exact)), 2 ** -24 * largest(exact));
    expect.soft(largest(errors(native, exact)), formula).toBeLessThanOrEqual(allowed);
    expect
      .soft(largest(errors(emulate(kernel, grid).grids.get('B').data, exact)), formula)
      .toBeLessThanOrEqual(allowed);

    const uniform = { ...grid, data: grid.data.map(() => 101325) };
    const results = [
      run(n, 1, uniform.data)[2],
      ...[
        emulate(kernel, uniform).grids,
        emulate(smeKernel(stencil, 'f64'), uniform).grids,
        evaluate(stencil, uniform, { boundary }),
      ].map((grids) => grids.get('B').data),
    ];
    expect.soft(results.map(largest), formula).toEqual([0, 0, 0, 0]);
  }
});

test('a sum that keeps its scale outside still goes to outer products', () => {
  for (const { formula, stencil } of draw([...DIFFUSIONS, ...DIFFERENCES], SEED)) {
    expect(planStencil(stencil, { dtype: 'f32' }).outerProductsPerTile, formula).toBeGreaterThan(0);
  }
});
