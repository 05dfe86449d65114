import { formatKernel, KernelBuilder, presetStencil } from '@sm/ir';
import { MACHINES, scaleFigure } from '@sm/isa';
import { afterEach, expect, test, vi } from 'vitest';
import { kernelOf } from '../src/sme/design';
import { requestOf } from '../src/sme/options';
import { coveringsOf } from '../src/sme/search/coverings';
import { estimate } from '../src/sme/search/estimate';
import { defaultDesign, spaceOf, variations } from '../src/sme/search/space';

afterEach(() => vi.restoreAllMocks());

function designsOf(request, covers, choices) {
  return coveringsOf(request, covers).flatMap((covering) => {
    const space = spaceOf(request, covering);
    return variations(defaultDesign(covering, space), space, choices);
  });
}

/** From here on, routines are written without comments, and with every variable named `v` and a number. */
function stripCommentsAndNames() {
  new KernelBuilder().routine('any', 'vector', '', (code) => {
    const prototype = Object.getPrototypeOf(code);
    const { emit, variable } = prototype;
    vi.spyOn(prototype, 'emit').mockImplementation(function (op) {
      if (op.op !== 'comment') emit.call(this, op);
    });
    vi.spyOn(prototype, 'variable').mockImplementation(function (_, type) {
      return variable.call(this, 'v', type);
    });
  });
}

test.each(['star1d-r2', '2d9p', '3d7p'])('no comment and no name changes an estimate of %s', (name) => {
  const request = requestOf(presetStencil(name), {});
  const designs = designsOf(request, ['parallel', 'orthogonal', 'factored'], ['windows', 'shifts']);
  const text = () => formatKernel(kernelOf(request.problem, designs[0]));
  const estimates = () => designs.map((design) => estimate(request, design));
  const before = estimates();
  expect(text()).toMatch(/^ +# .*vector coefficients/ms);
  stripCommentsAndNames();
  expect(text()).not.toMatch(/^ +# |vector coefficients/m);
  expect(estimates()).toEqual(before);
});

test('the estimate knows that aligned windows cross no cache line', () => {
  const request = requestOf(presetStencil('2d9p'), { cover: 'parallel', mixed: 0 });
  const [sliding, aligned] = designsOf(request, ['parallel'], ['windows']).map((design) => estimate(request, design));
  expect(aligned.loads).toBe(sliding.loads);
  expect(aligned.estimatedCycles).toBeLessThan(sliding.estimatedCycles);
});

function kernelText(machine, name, options, choices = {}) {
  const request = requestOf(presetStencil(name), { ...options, mixed: 0, machine });
  const [design] = designsOf(request, ['parallel'], []);
  return formatKernel(kernelOf(request.problem, { ...design, ...choices }));
}

test("a block prefetches once for each of the machine's cache lines", () => {
  const prefetches = (factor) => {
    const machine = scaleFigure(MACHINES.paper, 'caches.lineBytes', factor);
    return kernelText(machine, '2d9p', { unroll: 'j8' }, { prefetch: 2 }).match(/prefetch\(/g).length;
  };
  // Blocks of 8, 4, 2 and 1 tiles across take 15 cache lines of 64 bytes in a row, and 8 of 128.
  expect(prefetches(2) / prefetches(1)).toBe(8 / 15);
});

test("outer products are interleaved for the machine's latency", () => {
  const tiles = (factor) => {
    const machine = scaleFigure(MACHINES.paper, 'instructions.outerProduct.latency', factor);
    return kernelText(machine, '3d7p', { unroll: 'i8' }).match(/tile\d(?= \+=)/g);
  };
  const repeats = (list) => list.filter((tile, at) => list.slice(Math.max(at - 3, 0), at).includes(tile)).length;
  expect(repeats(tiles(1))).toBeLessThan(repeats(tiles(1 / 4)));
});
