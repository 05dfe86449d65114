// The plain loop of `sm bench`, respelled as JavaScript on typed arrays. Its C has a few fixed forms, which these rules cover.
import type { Problem } from '@sm/ir';
import { plainLoop } from '../../apps/cli/src/bench/plain-loop';

type Values = Float64Array | Float32Array;

/** `field` has the grids and then the side arrays. `numbers` has a place for the steps, the start, and each list's length. */
export type Loop = (shape: readonly number[], steps: number, field: Values[], numbers: number[]) => void;

const TYPE = '(?:real|double|ptrdiff_t|size_t|int|void)';
const MATHS = 'const { abs: fabs, sqrt, exp, log, sin, cos, tan, tanh, floor, pow } = Math, fmod = (a, b) => a % b;';

const RULES: readonly (readonly [RegExp, string | ((...parts: string[]) => string)])[] = [
  [/^(#include|typedef).*$/gm, ''],
  [/__attribute__\(\(noinline\)\) |\b(static|inline|volatile|const|restrict)\b ?/g, ''],
  [/\(ptrdiff_t\)(\w+\[\w+\])/g, '($1 | 0)'],
  [/\(real\)\(/g, '+('],
  [/\((real|size_t|int)\)/g, ''],
  [
    new RegExp(`^${TYPE} (\\w+)\\((.*?)\\) \\{`, 'gm'),
    (_, name, all) => `function ${name}(${all.replace(new RegExp(`\\b${TYPE}\\b[ *]*`, 'g'), '')}) {`,
  ],
  [/void \*+array = field \+ (\d+);/, 'let array = field.slice($1);'],
  [/ptrdiff_t \*steps_taken = .*/, 'let start = numbers[1], points = numbers.slice(2);'],
  [/\*steps_taken = step;/, ''],
  [/real \*f\[\d+\];/, 'let f = [];'],
  [/\b(?:real \*?|ptrdiff_t )(\w+)\[\] = \{(.*)\};/g, 'let $1 = [$2];'],
  [/real total\[(\d+)\] = \{0\};/, 'let total = new Float64Array($1);'],
  [/calloc\(([^;]*?), sizeof\)/g, 'new Values($1)'],
  [/memcpy\(([^,]+), ([^,]+), [^;]*\);/g, '$1.set($2);'],
  [new RegExp(`\\b${TYPE} \\**(?=\\w)`, 'g'), 'let '],
  [/\b(fabs|sqrt|exp|log|sin|cos|tan|tanh|floor|pow|fmod)f\(/g, '$1('],
  [/function entry\(shape, steps, field\)/, 'function entry(shape, steps, field, numbers)'],
];

export function javascriptLoop(problem: Problem): Loop {
  const source = RULES.reduce(
    (text, [pattern, by]) => text.replace(pattern, by as string),
    plainLoop(problem, 'entry'),
  );
  const make = new Function(
    'Values',
    `'use strict'; const NULL = null, INFINITY = Infinity; ${MATHS}\n${source}\nreturn entry;`,
  );
  return make(problem.dtype === 'f64' ? Float64Array : Float32Array);
}
