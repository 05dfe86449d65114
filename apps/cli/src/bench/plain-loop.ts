// The loop that someone would write by hand, for a C compiler to vectorize. It shares nothing with our kernels.
import type { BoundaryMode, Expr, Problem, Statement, Tap } from '@sm/ir';
import { realType } from '../harness/arguments';
import { contestantEntry, SCALAR_VALUE } from './contestant';

/** Gives a compiler its best chance: any vector width, fused multiply-adds, and a square root that sets no errno. */
export function plainLoopFlags(): string[] {
  const widest = process.arch === 'x64' ? ['-mprefer-vector-width=512'] : [];
  return ['-O3', '-march=native', ...widest, '-ffp-contract=fast', '-fno-math-errno'];
}

const AXES = 'ijk';
const shifted = (name: string, offset: number): string =>
  offset === 0 ? name : `(${name} ${offset < 0 ? '-' : '+'} ${Math.abs(offset)})`;
const flat = (indices: readonly string[]): string => indices.reduce((outer, x, axis) => `(${outer} * n${axis} + ${x})`);

function number(value: number): string {
  const size = Number.isFinite(value) ? Math.abs(value).toExponential() : Number.isNaN(value) ? 'NAN' : 'INFINITY';
  return `(real)${value < 0 ? '-' : ''}${size}`;
}

/** Reads with equal weights are added before they are multiplied, as people write them. */
function sum(taps: readonly Tap[], read: (tap: Tap) => string): string {
  const groups = new Map<number, string[]>();
  for (const tap of taps) groups.set(tap.weight, [...(groups.get(tap.weight) ?? []), read(tap)]);
  return `(${[...groups].map(([weight, reads]) => `${number(weight)} * (${reads.join(' + ')})`).join('\n + ') || 0})`;
}

function expression(expr: Expr, suffix: string, read: (tap: Tap) => string): string {
  const of = (inner: Expr): string => expression(inner, suffix, read);
  switch (expr.kind) {
    case 'sum':
      return sum(expr.taps, read);
    case 'number':
      return number(expr.value);
    case 'scalar':
      return `scalar${expr.scalar}`;
    case 'unary':
      return expr.op === 'neg' ? `(-${of(expr.a)})` : `${expr.op === 'abs' ? 'fabs' : expr.op}${suffix}(${of(expr.a)})`;
    case 'binary':
      if (expr.op === '^') return `pow${suffix}(${of(expr.a)}, ${of(expr.b)})`;
      if (expr.op === 'min' || expr.op === 'max') return `${expr.op}2(${of(expr.a)}, ${of(expr.b)})`;
      return `(${of(expr.a)} ${expr.op} ${of(expr.b)})`;
  }
}

/** One move of an index that is outside the grid towards the cell that it stands for. */
const INDEX_MAPS: Partial<Record<BoundaryMode, string>> = {
  nearest: 'x < 0 ? 0 : n - 1',
  reflect: 'x < 0 ? -1 - x : 2 * n - 1 - x',
  mirror: 'n == 1 ? 0 : x < 0 ? -x : 2 * n - 2 - x',
  wrap: 'x < 0 ? x + n : x - n',
};

/** Two functions: the interior's loop nest, and the cells around it. */
function statementLoops({ stencil, boundary, dtype }: Problem, statement: Statement, index: number): string {
  const { below, above } = statement.reach;
  const axes = stencil.axes.map((_, axis) => AXES[axis]);
  const last = axes.length - 1;
  const parameters = [
    ...axes.map((_, axis) => `ptrdiff_t n${axis}`),
    ...stencil.fields.map((_, f) => `${f === statement.target ? '' : 'const '}real *restrict f${f}`),
    ...stencil.scalars.map((_, s) => `real scalar${s}`),
  ].join(', ');
  const assign = (read: (tap: Tap) => string): string =>
    `f${statement.target}[${flat(axes)}] = ${expression(statement.value, dtype === 'f32' ? 'f' : '', read)};`;
  const inside = axes.map((x, axis) => `(${x} >= ${below[axis]} && ${x} < n${axis} - ${above[axis]})`);
  const kept = inside.filter((_, axis) => boundary.modes[axis] === 'fixed').map((test) => `!${test}`);
  const mapped = ({ field, offset }: Tap): string => {
    const at = axes.map((x, axis) => shifted(x, offset[axis]));
    const cell = `f${field}[${flat(at.map((x, axis) => (INDEX_MAPS[boundary.modes[axis]] ? `inward${axis}(${x}, n${axis})` : x)))}]`;
    const out = at.flatMap((x, axis) => (boundary.modes[axis] === 'constant' ? [`${x} < 0 || ${x} >= n${axis}`] : []));
    return out.length > 0 ? `(${out.join(' || ')} ? ${number(boundary.cval)} : ${cell})` : cell;
  };
  const allFixed = kept.length === axes.length;
  return `
__attribute__((noinline)) static void interior${index}(${parameters}) {
  ${axes.map((x, a) => `for (ptrdiff_t ${x} = ${below[a]}; ${x} < n${a} - ${above[a]}; ${x}++)`).join('\n  ')}
    ${assign(({ field, offset }) => `f${field}[${flat(axes.map((x, axis) => shifted(x, offset[axis])))}]`)}
}

static void edges${index}(${parameters}, int rim) {
  ${allFixed ? 'if (!rim) return;' : ''}
  ${axes.map((x, a) => `for (ptrdiff_t ${x} = 0; ${x} < n${a}; ${x}++)`).join('\n  ')} {
    if (${inside.join(' && ')}) ${axes[last]} = n${last} - ${above[last]} - 1;
    else if (${kept.join(' || ') || 0}) { if (rim) f${statement.target}[${flat(axes)}] = f${statement.keeps}[${flat(axes)}]; }
    ${allFixed ? '' : `else ${assign(mapped)}`}
  }
}`;
}

/** A contestant for any boundary but `valid`. Its steps exchange pointers, and copy nothing back. */
export function plainLoop(problem: Problem, name: string): string {
  const { stencil, boundary, dtype } = problem;
  const indexMaps = boundary.modes.flatMap((mode, axis) => {
    const body = `while (x < 0 || x >= n) x = ${INDEX_MAPS[mode]}; return x;`;
    return INDEX_MAPS[mode] ? [`static inline ptrdiff_t inward${axis}(ptrdiff_t x, ptrdiff_t n) { ${body} }`] : [];
  });
  const args = [
    ...stencil.axes.map((_, axis) => `shape[${axis}]`),
    ...stencil.fields.map((_, f) => `field[${f}]`),
    ...stencil.scalars.map(() => 'scalar'),
  ].join(', ');
  const calls = stencil.statements.map(({ target, keeps }, index) => {
    // Once every buffer of a chain has the rim, it need not be copied again.
    const chain = stencil.chains.find((fields) => fields[0] === target && fields[1] === keeps);
    const rim = `${index === stencil.statements.length - 1 ? 'steps > 1' : 1}${chain ? ` && step < ${chain.length - 1}` : ''}`;
    return `interior${index}(${args});\n    edges${index}(${args}, ${rim});`;
  });
  const rotations = stencil.chains.map((chain) => {
    const moves = chain
      .toReversed()
      .map((f, at, fields) => `field[${f}] = ${f === chain[0] ? 'oldest' : `field[${fields[at + 1]}]`};`);
    return `if (steps > 1) { void *oldest = field[${chain.at(-1)}]; ${moves.join(' ')} }`;
  });
  return `#include <math.h>
#include <stddef.h>
typedef ${realType(dtype)} real;
static volatile real scalar = ${SCALAR_VALUE};
static inline real min2(real a, real b) { return a < b ? a : b; }
static inline real max2(real a, real b) { return a > b ? a : b; }
${indexMaps.join('\n')}
${stencil.statements.map((statement, index) => statementLoops(problem, statement, index)).join('\n')}

${contestantEntry(name)} {
  for (ptrdiff_t step = 0; step < steps; step++) {
    ${[...calls, ...rotations].join('\n    ')}
  }
  return 0;
}
`;
}
