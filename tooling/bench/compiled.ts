// The `sme` C as clang compiles it beside the emulator's own program for the same kernel, both on the model, over the
// paper's cells. It fails if the C takes more than 1.15 times the cycles in any cell.
//
//     npx tsx tooling/bench/compiled.ts [PATTERN] [chosen|paper]
import { presetStencil, type Stencil } from '@sm/ir';
import { MACHINES } from '@sm/isa';
import { planStencil, simulate } from '@sm/planner';
import { CELLS, nameOf, presetOf, shapeOf } from '../../apps/cli/src/reproduce/published';
import { compiledImage } from '../../apps/cli/src/simulate/compiled';
import { clangs, printRow, summarize } from './modelled';

const LIMIT = 1.15;

const [pattern = '', which = 'chosen'] = process.argv.slice(2);
const compilers = await clangs();
console.log(`Modelled cycles for one step of the ${which} plan on the machine 'paper', and the C's ratio to them.`);
printRow('', ['own program', ...compilers.map(({ name }) => name)]);

const ratios: number[][] = compilers.map(() => []);
for (const cell of CELLS.filter((one) => nameOf(one).match(pattern))) {
  const shape = shapeOf(cell);
  const options = which === 'paper' ? { schedule: 'paper' as const, cover: cell.cover, unroll: cell.unroll } : {};
  const { kernel } = planStencil(presetStencil(presetOf(cell)) as Stencil, { ...options, shape });
  const own = simulate(kernel, shape).cycles;
  const images = await Promise.all(compilers.map((clang) => compiledImage(clang, kernel, shape)));
  const row = images.map((image) => simulate(kernel, shape, MACHINES.paper, { image }).cycles / own);
  for (const [at, ratio] of row.entries()) ratios[at].push(ratio);
  printRow(nameOf(cell), [own.toFixed(0), ...row.map((ratio) => ratio.toFixed(2))], kernel.summary);
}
for (const [at, { name }] of compilers.entries()) summarize(name, ratios[at], LIMIT);
