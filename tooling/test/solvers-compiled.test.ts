// Random whole solvers, compiled, against the oracle of their text. SOLVER_SEED draws other programs.
import { compilerFlags } from '@sm/codegen-c';
import { parseStencil } from '@sm/ir';
import { planSimd, planStencil } from '@sm/planner';
import { expect, test } from 'vitest';
import { buildSolvers, runSolver } from '../testing/guarded-solver';
import { compare, describeCase, drawCase } from '../testing/oracle';
import { SLOW_VECTORS } from '../testing/random';
import { CROSS_TOOLS, need, needSme2Qemu, scratchFolder, smeLauncher } from '../testing/tools';

const FIRST = 1000 * Number(process.env.SOLVER_SEED ?? 0);
const CROSS = ['--target=aarch64-linux-gnu', '-static', '-fuse-ld=lld'];
const SMALL_CACHES = { cacheScale: 1 / 2000, timeTiling: true };

/** The first `count` cases from a seed on that `plan` makes a kernel for. */
function casesFrom(first, count, options, plan) {
  const cases = [];
  for (let seed = FIRST + first; cases.length < count; seed++) {
    const drawn = drawCase(seed, options);
    const kernel = plan(parseStencil(drawn.text), { boundary: drawn.boundary, dtype: drawn.dtype }, drawn);
    if (kernel) cases.push({ drawn, kernel });
  }
  return cases;
}

function check(context, cases, command, { language, launcher } = {}) {
  const kernels = cases.map(({ kernel }) => kernel);
  const program = buildSolvers(scratchFolder(context), command, kernels, language);
  const faults = cases.flatMap(({ drawn, kernel }, at) =>
    [false, true].flatMap((atEnd) => {
      const scalars = new Map([...drawn.scalars].filter(([name]) => kernel.stencil.scalars.includes(name)));
      const about = describeCase(drawn);
      try {
        const run = runSolver(program, { ...drawn, kernel: at, scalars }, atEnd, launcher);
        const ended = !drawn.features.has('until') || (run.steps === drawn.end.steps && run.met === drawn.end.met);
        return [...compare(drawn, run.grids), ...(ended ? [] : ['the wrong end'])].map((why) => about + why);
      } catch (error) {
        return about + error.message;
      }
    }),
  );
  expect(faults.join('\n\n')).toBe('');
}

const native = (compiler, cases) => [compiler, ...compilerFlags(cases[0].kernel)];

test.for([
  ['gcc', 'avx512', 0],
  ['clang-19', 'avx2', 100],
  ['gcc', 'neon', 200],
])('the SIMD kernel is right with %s, planned for %s', ([compiler, isa, first], context) => {
  need(context, compiler);
  const cases = casesFrom(first, 2, {}, (stencil, options) => planSimd(stencil, { isa, ...options }));
  check(context, cases, native(compiler, cases));
});

test.for([
  [1, 15],
  [2, 25],
  [3, 32],
])('random regions and points are right in %iD time tiles', ([rank, first], context) => {
  need(context, 'gcc');
  const hasPatches = ({ solver }) => solver?.step.some(({ kind }) => kind === 'patch');
  const cases = casesFrom(first, 1, { rank, cells: 2500 }, (stencil, options) => {
    const kernel = hasPatches(stencil) && planSimd(stencil, { isa: 'avx2', ...options, tuning: SMALL_CACHES });
    return kernel?.summary?.includes('time tiles') && kernel;
  });
  check(context, cases, native('gcc', cases));
});

test.for([
  ['s', 128, 700],
  ['s', 512, 750],
  ['c', 256, 800],
])('the SME kernel as a .%s file is right under QEMU at %i bits', ([language, svl, first], context) => {
  need(context, 'clang-19', ...CROSS_TOOLS);
  const cases = casesFrom(first, 3, {}, (stencil, options) => planStencil(stencil, { svl, ...options }).kernel);
  const flags = language === 'c' ? compilerFlags({ ...cases[0].kernel, dtype: 'f64' }) : [];
  check(context, cases, ['clang-19', ...CROSS, ...flags], { language, launcher: smeLauncher(svl) });
});

test.for([
  ['s', 128, 850],
  ['c', 512, 900],
])('the SME2 kernel as a .%s file is right under QEMU at %i bits', ([language, svl, first], context) => {
  need(context, 'clang-19', ...CROSS_TOOLS);
  needSme2Qemu(context);
  const cases = casesFrom(first, 3, {}, (stencil, options) => {
    const plan = planStencil(stencil, { svl, sme: 2, machine: SLOW_VECTORS, ...options });
    return plan.candidates[0].array && plan.kernel;
  });
  const flags = language === 'c' ? compilerFlags({ ...cases[0].kernel, dtype: 'f64' }) : [];
  check(context, cases, ['clang-19', ...CROSS, ...flags], { language, launcher: smeLauncher(svl) });
});
