// WebAssembly beside a plain JavaScript loop and our native code, on each example. It fails if a whole call, which copies
// the grids in and out, is not 1.5 times as fast as the loop, or if the native kernel is over 4 times as fast as its own.
//
//     npx tsx tooling/bench/wasm.ts [PATTERN]
import { readdirSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { compilerFlags } from '@sm/codegen-c';
import { compileWasm } from '@sm/codegen-wasm';
import { cellCount, type Grid, parseBoundary, prepareRun, seededGrid } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { kernelContestant } from '../../apps/cli/src/bench/contestant';
import { race } from '../../apps/cli/src/bench/race';
import { seededRun } from '../../apps/cli/src/bench/seeded-run';
import { host, hostCaches } from '../../apps/cli/src/native/host';
import { hostCompiler } from '../../apps/cli/src/native/toolchain';
import { sideNames } from '../../apps/cli/src/solver';
import { javascriptLoop } from './javascript-loop';
import { printRow, summarize } from './modelled';
import { CASES, load } from './native/cases';

const ROUNDS = 4;
/** How many cell updates a kernel gets at the least, so that a short one meets a quiet moment too. */
const UPDATES = 5e7;

/** The best of some rounds, after one that lets the engine optimize. */
function seconds(work: () => void, rounds = ROUNDS): number {
  const times = Array.from({ length: rounds + 1 }, () => {
    const began = performance.now();
    work();
    return (performance.now() - began) / 1000;
  });
  return Math.min(...times.slice(1));
}

function requireClose(name: string, ours: Grid['data'], theirs: Grid['data']): void {
  const scale = Float64Array.from(theirs).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (!ours.every((value, at) => Math.abs(value - theirs[at]) <= 1e-2 * scale))
    throw new Error(`${name}: the results differ`);
}

type Entry = (...args: unknown[]) => number;
type Instantiate = (bytes: Uint8Array, imports: object) => Promise<{ instance: { exports: { steps: Entry } } }>;
declare const WebAssembly: { instantiate: Instantiate };

/** The best time of the latest module's entry. It leaves out the copies, as the native kernel's time does. */
let kernelSeconds = Infinity;
const { instantiate } = WebAssembly;
WebAssembly.instantiate = async (bytes, imports) => {
  const { exports } = (await instantiate(bytes, imports)).instance;
  kernelSeconds = Infinity;
  const steps: Entry = (...args) => {
    const began = performance.now();
    const status = exports.steps(...args);
    kernelSeconds = Math.min(kernelSeconds, (performance.now() - began) / 1000);
    return status;
  };
  return { instance: { exports: { steps } } };
};

setFlagsFromString('--no-liftoff');
console.log(`${host().model}, ${host().isa}, Node ${process.versions.node}. Mcells/s, on 384x384 or 56x56x56 cells.`);
printRow('', ['JavaScript', 'wasm call', 'wasm kernel', 'native', 'call/loop', 'native/kernel']);

const names = readdirSync(new URL('../../examples', import.meta.url)).flatMap(
  (file) => /^(.*)\.(stencil|csv)$/.exec(file)?.[1] ?? [],
);
const [gains, losses]: number[][] = [[], []];
for (const name of names.filter((one) => one.match(process.argv[2] ?? ''))) {
  const stencil = load(name);
  const {
    dtype = 'f64',
    boundary: mode = 'fixed',
    scales = {},
    steps: usual = 32,
  } = CASES.find((one) => one.name === name && one.group === 'programs') ?? {};
  const [rank, steps] = [stencil.axes.length, stencil.repeatable ? usual : 1];
  const shape = stencil.axes.map(() => (rank === 2 ? 384 : 56));
  const problem = { stencil, dtype, boundary: parseBoundary(mode, rank) };
  const { layout, arrays } = seededRun(problem, shape, steps);
  const inputs = new Map(sideNames(stencil, 'input').map((array, n) => [array, arrays[n]]));
  for (const [input, field] of stencil.inputs) {
    const { data } = seededGrid(shape, field, dtype);
    if (!input.includes('@')) inputs.set(input, { shape, data: data.map((value) => value * (scales[input] ?? 1)) });
  }
  const options = {
    steps,
    start: layout.start,
    scalars: new Map(stencil.scalars.map((one, n) => [one, layout.scalars[n]])),
  };
  const planFor = (isa: 'wasm' | ReturnType<typeof host>['isa']) =>
    planSimd(stencil, { ...problem, shape, isa, caches: hostCaches() });

  const [[main, holder]] = stencil.results;
  const compiled = await compileWasm(planFor('wasm'));
  const call = (): Grid => compiled(inputs, { ...options, results: [main] }).grids.get(main) as Grid;
  const rounds = Math.ceil(UPDATES / (steps * cellCount(shape)));
  const before = seconds(call, rounds);

  const loop = javascriptLoop(problem);
  const runs = Array.from({ length: ROUNDS + 1 }, () => prepareRun(stencil, inputs, { ...options, ...problem }));
  let field: Grid['data'][] = [];
  const plain = seconds(() => {
    const run = runs.pop() as (typeof runs)[number];
    field = [...run.fields, ...run.arrays];
    loop(shape, steps, field, [0, layout.start, ...layout.counts]);
  });
  if (steps > 1) requireClose(name, call().data, field[holder]);

  const kernel = planFor(host().isa);
  const setup = {
    problem,
    shape,
    steps,
    threads: 1,
    compiler: await hostCompiler(),
    flags: compilerFlags(kernel),
    seconds: 0.3,
  };
  const native =
    steps * (await race(setup, [{ label: name, source: (entry) => kernelContestant(kernel, entry) }])).seconds[0];
  // On a shared host, a busy spell can last for seconds.
  const wasm = Math.min(before, seconds(call, rounds));
  gains.push(plain / wasm);
  losses.push(kernelSeconds / native);
  const rates = [plain, wasm, kernelSeconds, native].map((time) =>
    ((steps * cellCount(shape)) / time / 1e6).toFixed(0),
  );
  printRow(name, [...rates, (plain / wasm).toFixed(2), (kernelSeconds / native).toFixed(2)]);
}
summarize(
  "the loop's speed over WebAssembly's",
  gains.map((gain) => 1 / gain),
  0.667,
);
summarize('native over WebAssembly', losses, 4);
