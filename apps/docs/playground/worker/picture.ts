// The kernel's SME instructions, run on a picture by the emulator.
import { expectRun, type Grid, type Stencil } from '@sm/ir';
import { emulate, planStencil } from '@sm/planner';
import type { Design, State } from '../state';
import { programOf, scalarsOf, withRim } from './program';
import { drawScene, HEIGHT, WIDTH } from './scene';

export interface Bitmap {
  readonly width: number;
  readonly height: number;
  /** Red, green, blue and opacity. */
  readonly pixels: Uint8ClampedArray<ArrayBuffer>;
  /** The values that are black and white. */
  readonly range: readonly [number, number];
}

export interface Picture {
  readonly rank: number;
  readonly steps: number;
  readonly before: Bitmap;
  readonly after: Bitmap;
  readonly outerProducts: number;
  readonly wrong: number;
  readonly largestError: number;
}

const NOT_FINITE = [230, 40, 60];

function bitmapOf(values: Grid['data'], width: number): Bitmap {
  const height = Math.floor(values.length / width);
  const finite = values.filter(Number.isFinite).sort();
  const [low, high] = [finite.at(0) ?? 0, finite.at(-1) ?? 0];
  const pixels = new Uint8ClampedArray(4 * width * height);
  for (let at = 0; at < width * height; at++) {
    const grey = (255 * (values[at] - low)) / (high - low || 1);
    pixels.set([...(Number.isFinite(values[at]) ? [grey, grey, grey] : NOT_FINITE), 255], 4 * at);
  }
  return { width, height, pixels, range: [low, high] };
}

/** In 1D the picture is one long row. In 3D it is every plane of a stack. */
function gridOf(stencil: Stencil, scene: Float64Array): Grid {
  if (stencil.axes.length < 3)
    return { shape: stencil.axes.length === 1 ? [scene.length] : [HEIGHT, WIDTH], data: scene };
  const [depth] = withRim(stencil, [1]);
  const data = Float64Array.from({ length: depth * scene.length }, (_, at) => scene[at % scene.length]);
  return { shape: [depth, HEIGHT, WIDTH], data };
}

function middlePlane({ shape, data }: Grid): Bitmap {
  if (shape.length < 3) return bitmapOf(data, shape[1] ?? WIDTH);
  const [middle, cells] = [Math.floor(shape[0] / 2), shape[1] * shape[2]];
  return bitmapOf(data.subarray(middle * cells, (middle + 1) * cells), shape[2]);
}

export function pictureOf({ steps: wanted, ...design }: Design & Pick<State, 'steps'>): Picture {
  const { stencil, options } = programOf(design);
  const rank = stencil.axes.length;
  // The stack is thin, so its first axis repeats the nearest plane rather than being cropped or held.
  const modes = options.boundary?.modes.with(0, 'nearest');
  const { kernel } = planStencil(stencil, rank === 3 && modes ? { ...options, boundary: { modes, cval: 0 } } : options);
  const scene = drawScene();
  const grid = gridOf(stencil, scene);
  const inputs = new Map([...stencil.inputs.keys()].map((name) => [name, grid]));
  const run = { steps: stencil.repeatable ? wanted : Math.min(wanted, 1), scalars: scalarsOf(stencil) };
  const { grids, outerProducts } = emulate(kernel, inputs, run);
  const expected = expectRun(stencil, inputs, { ...run, boundary: kernel.boundary, dtype: kernel.dtype });
  const { wrong, largestError } = expected.compare(grids);
  const [result] = grids.values();
  const [before, after] = [bitmapOf(scene, WIDTH), middlePlane(result)];
  return { rank, steps: run.steps, before, after, outerProducts, wrong, largestError };
}
