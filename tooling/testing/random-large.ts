// Seeded random SME plans for grids that no cache holds, to be run on small ones.
import { stepReach } from '@sm/ir';
import { kernelOf } from '../../packages/planner/src/sme/design';
import { requestOf } from '../../packages/planner/src/sme/options';
import { coveringsOf, coverNames } from '../../packages/planner/src/sme/search/coverings';
import { defaultDesign, spaceOf } from '../../packages/planner/src/sme/search/space';
import { type Case, MODES, type Random, randomLinearStencil, randomProgram } from './random';

const LARGE_SHAPES = [[2 ** 24], [8192, 8192], [512, 512, 512]];

/**
 * A plan with every measure for the caches that the planner offers for a large grid of this rank. Its other choices are
 * drawn from what the search could try, which is far quicker than a search, and does not depend on what the model favours.
 */
export function randomLargeCase(random: Random, svl: number, rank: number): Case {
  const stencil = random.next() < 0.7 ? randomLinearStencil(random, rank) : randomProgram(random, rank);
  const modes = stencil.axes.map(() => (random.next() < 0.6 ? 'fixed' : random.pick(MODES)));
  const dtype = random.pick(['f64', 'f32'] as const);
  const request = requestOf(stencil, { svl, dtype, boundary: { modes, cval: 0.5 }, shape: LARGE_SHAPES[rank - 1] });
  // Sheared tiles do not prefetch.
  const cover = random.pick(coverNames(request).filter((name) => name !== 'diagonal'));
  const covering = random.pick(coveringsOf(request, [cover]));
  const space = spaceOf(request, covering);
  const blockings = space.blocking.filter((extents) => extents.some(Boolean));
  const blocking = blockings.length > 0 ? random.pick(blockings) : [];
  const kernel = kernelOf(request.problem, {
    ...defaultDesign(covering, space),
    unroll: random.pick(space.unroll),
    shifts: random.pick(space.shifts),
    windows: random.pick(space.windows),
    prefetch: random.pick(space.prefetch.filter(Boolean)),
    streaming: space.streaming.includes(true),
    blocking,
  });

  // Each grid has more than one cache block, and the last is cut short.
  const n = kernel.lanes;
  const largest = [[3 * n * n], [Math.min(n + 3, 12), 2 * n], [3, n, Math.min(2 * n, 20)]][rank - 1];
  const { below, above } = stepReach(stencil);
  const runs = [1, stencil.repeatable ? 2 : 1].map((steps) => {
    const rim = (axis: number): number => steps * (below[axis] + above[axis]);
    return {
      steps,
      shape: largest.map((extent, axis) => rim(axis) + (blocking[axis] ?? 0) + random.int(1, extent - 1)),
    };
  });
  return { kernel, runs };
}
