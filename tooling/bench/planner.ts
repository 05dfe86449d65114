// How long planning takes, and how good the plans are.
//
//     npx tsx tooling/bench/planner.ts presets|cells|exhaustive [PATTERN]
//
// `presets` times each preset's plan without a shape. `cells` times the search on the paper's cells and gives the gain
// over the paper's plan, and `exhaustive` compares with a search of every design, which takes hours for all of them.
// PATTERN picks cells by name, as in 'star2d-r. 64'. Each plan is timed in a process of its own, as a user's would be.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { PRESET_NAMES, presetStencil, type Stencil } from '@sm/ir';
import { planStencil, simulate } from '@sm/planner';
import { CELLS, type Cell, nameOf, presetOf, shapeOf } from '../../apps/cli/src/reproduce/published';
import { geometricMean } from '../../apps/cli/src/reproduce/statistics';
import { type Design, kernelOf } from '../../packages/planner/src/sme/design';
import { type Request, requestOf } from '../../packages/planner/src/sme/options';
import { coveringsOf, coverNames, largestBlock } from '../../packages/planner/src/sme/search/coverings';
import { estimate } from '../../packages/planner/src/sme/search/estimate';
import { Sampler } from '../../packages/planner/src/sme/search/sample';
import { defaultDesign, spaceOf, variations } from '../../packages/planner/src/sme/search/space';

const LARGEST_PRESETS = ['box2d-r8', 'box2d-r44', 'star2d-r64', 'box3d-r8', 'box3d-r9', 'star3d-r8', 'star3d-r64'];

const stencilOf = (name: string): Stencil => presetStencil(name) as Stencil;

function secondsToPlan(name: string, shape: readonly number[] = []): number {
  const args = [...process.execArgv, fileURLToPath(import.meta.url), 'once', name, ...shape.map(String)];
  return Number(execFileSync(process.execPath, args, { encoding: 'utf8' }));
}

function once(name: string, extents: readonly string[]): void {
  const stencil = stencilOf(name);
  const start = performance.now();
  planStencil(stencil, { shape: extents.length > 0 ? extents.map(Number) : undefined });
  console.log((performance.now() - start) / 1000);
}

function presets(): void {
  for (const name of [...PRESET_NAMES, ...LARGEST_PRESETS])
    console.log(name.padEnd(12), secondsToPlan(name).toFixed(2), 's');
}

function againstThePaper(cells: readonly Cell[]): void {
  const rows = cells.map((cell) => {
    const [stencil, shape] = [stencilOf(presetOf(cell)), shapeOf(cell)];
    const chosen = planStencil(stencil, { shape }).kernel;
    const paper = planStencil(stencil, { schedule: 'paper', cover: cell.cover, unroll: cell.unroll }).kernel;
    const gain = simulate(paper, shape).cycles / simulate(chosen, shape).cycles;
    const seconds = secondsToPlan(presetOf(cell), shape);
    console.log(nameOf(cell).padEnd(16), `${seconds.toFixed(2)} s`, `${gain.toFixed(3)}x`, chosen.summary);
    return { gain, seconds };
  });
  const gains = rows.map((row) => row.gain);
  console.log(
    `Modelled gain: least ${Math.min(...gains).toFixed(3)}, geometric mean ${geometricMean(gains).toFixed(3)}.`,
  );
  console.log(`Longest search: ${Math.max(...rows.map((row) => row.seconds)).toFixed(2)} s.`);
}

/** Every cover, every unrolling by powers of two that fits, and every value of each other choice. */
function everyDesign(request: Request): Design[] {
  const { interior = [], problem } = request;
  const factors = [1, 2, 4, 8];
  return coveringsOf(request, coverNames(request)).flatMap((covering) => {
    const unroll = factors
      .flatMap((across) => (interior.length === 3 ? factors : [1]).map((planes) => ({ planes, across })))
      .filter(({ planes, across }) => planes * across <= largestBlock(request, covering))
      .filter(({ across }) => across * problem.lanes <= interior[interior.length - 1]);
    const space = { ...spaceOf(request, covering), unroll };
    return variations(defaultDesign(covering, space), space, Object.keys(space) as (keyof typeof space)[]);
  });
}

function againstEverything(cells: readonly Cell[]): void {
  for (const cell of cells) {
    const [stencil, shape] = [stencilOf(presetOf(cell)), shapeOf(cell)];
    const request = requestOf(stencil, { shape });
    const { interior = [], problem } = request;
    const plan = planStencil(stencil, { shape });
    const designs = everyDesign(request);
    const sampler = new Sampler(request, shape, interior, estimate(request, designs[0]).instructions);
    let best = { design: designs[0], cycles: Number.POSITIVE_INFINITY };
    for (const design of designs) {
      const { floor } = estimate(request, design);
      if (floor > Math.min(best.cycles, 1.1 * (plan.candidates[0].modelledCycles ?? best.cycles))) continue;
      const cycles = sampler.time(design);
      if (cycles < best.cycles) best = { design, cycles };
    }
    const kernel = kernelOf(problem, best.design);
    const ratio = simulate(plan.kernel, shape).cycles / simulate(kernel, shape).cycles;
    console.log(nameOf(cell).padEnd(16), `${ratio.toFixed(3)} of the best of ${designs.length}:`, kernel.summary);
  }
}

const [mode, pattern = '', ...extents] = process.argv.slice(2);
const picked = (): Cell[] => CELLS.filter((cell) => new RegExp(pattern).test(nameOf(cell)));
if (mode === 'once') once(pattern, extents);
else if (mode === 'cells') againstThePaper(picked());
else if (mode === 'exhaustive') againstEverything(picked());
else presets();
