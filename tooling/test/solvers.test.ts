// Random programs against an oracle that evaluates their text as written.
import { compileWasm } from '@sm/codegen-wasm';
import { evaluate, parseStencil } from '@sm/ir';
import { emulate, planSimd, planStencil } from '@sm/planner';
import { describe, expect, test } from 'vitest';
import { compare, describeCase, drawCase } from '../testing/oracle';

const seeds = (first, count) => Array.from({ length: count }, (_, n) => first + n);

const BACK_ENDS = {
  reference({ text, inputs, steps, start, boundary, dtype, scalars, shape }) {
    const end = {};
    const onEnd = (how) => Object.assign(end, how);
    const grids = evaluate(parseStencil(text), inputs, { steps, start, boundary, dtype, scalars, shape, onEnd });
    return { grids, ...end };
  },
  emulator({ seed, text, inputs, steps, start, boundary, dtype, scalars, shape }) {
    const { kernel } = planStencil(parseStencil(text), { boundary, dtype, svl: seed % 2 ? 128 : 256 });
    return emulate(kernel, inputs, { steps, start, scalars, shape });
  },
  async wasm({ seed, text, inputs, steps, start, boundary, dtype, scalars, shape }) {
    // Small caches bring time tiles and passes to small grids.
    const tuning = seed % 2 ? {} : { cacheScale: 1 / 2000, timeTiling: true };
    const run = await compileWasm(planSimd(parseStencil(text), { isa: 'wasm', boundary, dtype, tuning }));
    return run(inputs, { steps, start, scalars, shape });
  },
};

/** Puts the case in the message of a refusal or a crash. */
async function runOn(on, drawn) {
  try {
    // A scalar that only a formula without readers uses is no argument.
    const { scalars } = parseStencil(drawn.text);
    return await BACK_ENDS[on]({
      ...drawn,
      scalars: new Map([...drawn.scalars].filter(([name]) => scalars.includes(name))),
    });
  } catch (cause) {
    throw new Error(`${describeCase(drawn)}${cause.message}`, { cause });
  }
}

async function check(on, drawn) {
  const [run, about] = [await runOn(on, drawn), describeCase(drawn)];
  expect(compare(drawn, run.grids), about).toEqual([]);
  if (drawn.features.has('until')) expect({ steps: run.steps, met: run.met }, about).toEqual(drawn.end);
}

const BASIC_FEATURES = [
  ...['1D', '2D', '3D', 'f64', 'f32', 'axis of one cell'],
  ...['fixed', 'valid', 'constant', 'nearest', 'reflect', 'mirror', 'wrap'],
  ...['+', '-', '*', '/', '^', 'neg', 'abs', 'sqrt', 'exp', 'min', 'max', 'fmin', 'fmax'],
  ...['factored scale', 'zero weight', 'run-time scalar', 'older time level', 'no time levels', 'intermediate'],
  ...['rim widened by an intermediate', 'rim copied from the averaged grid'],
];

const SOLVER_FEATURES = [
  ...BASIC_FEATURES,
  ...['per-cell name', 'per-cell name assigned again', 'per-cell name with +='],
  ...['let', 'chain of lets', 'long chain of lets', 'let of fewer indices', 'let with a component'],
  ...['let at a fixed cell', 'let at a point', 'let of the grid that is assigned'],
  ...[
    '<',
    '<=',
    '>',
    '>=',
    '==',
    '!=',
    '&&',
    '||',
    '!',
    '?',
    'where',
    'test as a value',
    'NaN in the branch not taken',
  ],
  ...['%', 'sin', 'cos', 'tan', 'tanh', 'log', 'floor', 'index', 't', 'size', 'later start'],
  ...['profile', 'series', 'series along an axis', 'table', 'components', 'Fortran'],
  ...['region', 'region of one cell', 'region before the whole grid', 'periodic copy', 'read of a fixed cell'],
  ...['end', 'end less a number', 'scalar as an index', 'run-time scalar as an index'],
  ...['points with =', 'points with +=', 'points with -=', 'points beside a free axis'],
  ...['point between cells', 'points that share a cell', 'point in the last cell'],
  ...['recording of a cell', 'recording of a side', 'recording of points', 'recording of a reduction'],
  ...['sumof', 'meanof', 'minof', 'maxof', 'reduction over a side', 'reduction read later', 'reduction assigned again'],
  ...[
    'until',
    'until met early',
    'until not met',
    'repeat',
    'nested repeat',
    'until in a repeat',
    'repeat ended early',
  ],
];

describe.for([
  { title: 'sums, brackets and rims', basic: true, count: 200, emulated: 10, features: BASIC_FEATURES },
  { title: 'whole solvers', basic: false, count: 300, emulated: 16, features: SOLVER_FEATURES },
])('$title', ({ basic, count, emulated, features }) => {
  const drawn = new Map();
  const caseOf = (seed) => drawn.get(seed) ?? drawn.set(seed, drawCase(seed, { basic })).get(seed);

  test.for(seeds(1, count))('the reference agrees with the oracle on program %i', (seed) =>
    check('reference', caseOf(seed)),
  );

  test.for(seeds(1, emulated))('the emulator agrees with the oracle on program %i', (seed) =>
    check('emulator', caseOf(seed)),
  );

  test.for(seeds(1, Number(process.env.WASM_PROGRAMS ?? 2 * emulated)))(
    'WebAssembly agrees with the oracle on program %i',
    (seed) => check('wasm', caseOf(seed)),
  );

  test('every feature occurs in at least three programs', () => {
    const cases = seeds(1, count).map(caseOf);
    expect(features.filter((feature) => cases.filter((one) => one.features.has(feature)).length < 3)).toEqual([]);
  });
});

test('the comparison finds a value that is slightly off, a NaN, a wrong shape and a missing result', () => {
  const drawn = drawCase(1, { dtype: 'f64' });
  const [[name, { shape, data }]] = drawn.expected;
  const faults = (grid) => compare(drawn, new Map([...drawn.expected, [name, grid]]));
  expect(faults({ shape, data })).toEqual([]);
  expect(faults({ shape, data: data.with(0, data[0] + 1e-9) })).toEqual([expect.stringContaining('wrong in 1 of')]);
  expect(faults({ shape, data: data.with(0, Number.NaN) })).toEqual([expect.stringContaining('it is NaN')]);
  expect(faults({ shape: [...shape, 1], data })).toEqual([expect.stringContaining(`not ${shape.join('x')}`)]);
  expect(faults(undefined)).toEqual([expect.stringContaining('is missing')]);
});
