// The built-in autovec beside the plain loop as clang vectorizes it for SVE, both on the model, over the paper's cells.
// It fails if autovec takes more than 1.1 times the cycles of clang's best build in any cell.
//
//     npx tsx tooling/bench/autovec.ts [PATTERN]
import { baselineVariants } from '@sm/baselines';
import { presetStencil, type Stencil } from '@sm/ir';
import { type Image, MACHINES } from '@sm/isa';
import { simulate } from '@sm/planner';
import { LOOP_FLAGS, loopSource } from '../../apps/cli/src/reproduce/compiler-loop';
import { CELLS, nameOf, presetOf, shapeOf } from '../../apps/cli/src/reproduce/published';
import { buildImage } from '../../apps/cli/src/simulate/compiled';
import { clangs, printRow, summarize } from './modelled';

const LIMIT = 1.1;

const BUILDS: Readonly<Record<string, readonly string[]>> = {
  plain: LOOP_FLAGS,
  // It may reorder the sum, and leaves no scalar remainder loop.
  predicated: [...LOOP_FLAGS, '-ffast-math', '-mllvm', '-prefer-predicate-over-epilogue=predicate-dont-vectorize'],
};

const builds = (await clangs()).flatMap((clang) =>
  Object.entries(BUILDS).map(([name, flags]) => ({ clang, flags, name: `${clang.name.slice(-2)} ${name}` })),
);

console.log("Modelled cycles for one step on the machine 'paper'. The ratio is autovec's to clang's best.");
printRow('', ['autovec', ...builds.map(({ name }) => name), 'ratio']);

const images = new Map<string, Image[]>();
const ratios: number[] = [];
for (const cell of CELLS.filter((one) => nameOf(one).match(process.argv[2] ?? ''))) {
  const [preset, shape] = [presetOf(cell), shapeOf(cell)];
  const stencil = presetStencil(preset) as Stencil;
  if (!images.has(preset)) {
    images.set(
      preset,
      await Promise.all(builds.map(({ clang, flags }) => buildImage(clang, flags, loopSource(stencil)))),
    );
  }
  const kernels = baselineVariants(stencil, { method: 'autovec', shape });
  const ours = Math.min(...kernels.map((kernel) => simulate(kernel, shape).cycles));
  const theirs = (images.get(preset) ?? []).map(
    (image) => simulate(kernels[0], shape, MACHINES.paper, { image }).cycles,
  );
  const ratio = ours / Math.min(...theirs);
  ratios.push(ratio);
  printRow(nameOf(cell), [...[ours, ...theirs].map((cycles) => cycles.toFixed(0)), ratio.toFixed(2)]);
}
summarize('autovec over clang', ratios, LIMIT);
