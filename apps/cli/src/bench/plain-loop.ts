// The loop that someone would write by hand, for a C compiler to vectorize. It shares nothing with our kernels.
import { type Problem, STATUS_CODES } from '@sm/ir';
import { realType } from '../harness/arguments';
import { sideArrays } from '../solver';
import { contestantEntry, scalarValues, solverVariables } from './contestant';
import { indexMaps } from './plain/reads';
import { type Scope, scopeOf } from './plain/scope';
import { StepWriter } from './plain/step';

/** Gives a compiler its best chance: any vector width, fused multiply-adds, and a square root that sets no errno. */
export function plainLoopFlags(): string[] {
  const widest = process.arch === 'x64' ? ['-mprefer-vector-width=512'] : [];
  return ['-O3', '-march=native', ...widest, '-ffp-contract=fast', '-fno-math-errno'];
}

const HELPERS = `static inline real min2(real a, real b) { return a < b ? a : b; }
static inline real max2(real a, real b) { return a > b ? a : b; }
static inline void exchange(real **f, int a, int b, size_t cells) { real *old = f[a]; f[a] = f[b]; f[b] = old; }
static inline void move_back(real **f, int a, int b, size_t cells) {
  for (size_t at = 0; at < cells; at++) { real old = f[a][at]; f[a][at] = f[b][at]; f[b][at] = old; }
  exchange(f, a, b, cells);
}`;

/** Sets `f` to the caller's grids, and then the temporaries. Those are allocated once, since a process times one shape. */
function gridPointers({ stencil, formulas, stored, padding }: Scope): string[] {
  const { fields, solver } = stencil;
  const count = fields.length + (solver?.temporaries.length ?? 0);
  const own = [...Array(count).keys()].slice(fields.length).filter((f) => stored.has(f) || !formulas.has(f));
  const padded = padding.map((cells, axis) => `(size_t)(n[${axis}] + ${2 * cells})`).join(' * ');
  return [
    `static real *f[${count}];`,
    `for (int at = 0; at < ${fields.length}; at++) f[at] = field[at];`,
    ...own.map((f) => `if (!f[${f}] && !(f[${f}] = calloc(${padded}, sizeof(real)))) return ${STATUS_CODES.memory};`),
  ];
}

/** A contestant for any boundary but `valid`. Its steps exchange pointers, and copy nothing back. */
export function plainLoop(problem: Problem, name: string): string {
  const { stencil, dtype } = problem;
  const { fields, chains, axes, solver } = stencil;
  const scope = scopeOf(problem);
  const writer = new StepWriter(scope);
  const positions = solver?.positions.map(({ value }) => `(ptrdiff_t)${writer.uniform(value)}`) ?? [];
  const calls = writer.step();
  const rotations = chains.map((chain) => {
    const moves = chain
      .toReversed()
      .map((f, at, all) => `f[${f}] = ${f === chain[0] ? 'oldest' : `f[${all[at + 1]}]`};`);
    return `if (steps > 1) { real *oldest = f[${chain.at(-1)}]; ${moves.join(' ')} }`;
  });
  const setUp = [
    'const ptrdiff_t *n = shape;',
    `const size_t cells = ${axes.map((_, axis) => `(size_t)n[${axis}]`).join(' * ')};`,
    ...solverVariables(stencil),
    ...gridPointers(scope),
    `real *const a[] = {${[...sideArrays(stencil).map((_, at) => `array[${at}]`), 'NULL'].join(', ')}};`,
    `const ptrdiff_t position[] = {${[...positions, 0].join(', ')}};`,
    `real total[${(solver?.totals ?? 0) + 1}] = {0};`,
    'ptrdiff_t step = 0;',
  ];
  return `#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
typedef ${realType(dtype)} real;
static volatile real scalar[] = {${[...scalarValues(stencil), 0].join(', ')}};
${[HELPERS, ...indexMaps(scope), '', ...writer.definitions].join('\n')}
${contestantEntry(name)} {
  ${setUp.join('\n  ')}
  for (ptrdiff_t t = start, met0 = 0; step < steps && !met0; step++, t++) {
    ${[...calls, ...rotations].join('\n    ')}
  }
  for (int at = 0; at < ${fields.length}; at++) field[at] = f[at];
  *steps_taken = step;
  return 0;
}
`;
}
