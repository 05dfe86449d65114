// The kernel's SME instructions, run on a picture by the emulator.
import { expectRun, type Grid, InputError, type Stencil } from '@sm/ir';
import { emulate, planStencil } from '@sm/planner';
import type { Design, State } from '../state';
import { programOf, scalarsOf, withRim } from './program';
import { drawScene, HEIGHT, WIDTH } from './scene';
import { sideInputs } from './side-inputs';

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
  /** Whether `until` ended the run. Absent for a program without one. */
  readonly met?: boolean;
  /** The last value of each reduction. */
  readonly scalars: readonly { readonly name: string; readonly value: number }[];
  readonly before: Bitmap;
  readonly after: Bitmap;
  readonly outerProducts: number;
  readonly wrong: number;
  readonly largestError: number;
}

const NOT_FINITE = [230, 40, 60];

function bitmapOf(values: Grid['data'], width: number): Bitmap {
  const height = Math.floor(values.length / width);
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low && value > -Infinity) low = value;
    if (value > high && value < Infinity) high = value;
  }
  if (low > high) [low, high] = [0, 0];
  const pixels = new Uint8ClampedArray(4 * width * height);
  for (let at = 0; at < width * height; at++) {
    const grey = (255 * (values[at] - low)) / (high - low || 1);
    pixels[4 * at] = pixels[4 * at + 1] = pixels[4 * at + 2] = grey;
    pixels[4 * at + 3] = 255;
    if (!Number.isFinite(values[at])) pixels.set(NOT_FINITE, 4 * at);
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

export function middlePlane({ shape, data }: Grid): Bitmap {
  if (shape.length < 3) return bitmapOf(data, shape[1] ?? WIDTH);
  const [middle, cells] = [Math.floor(shape[0] / 2), shape[1] * shape[2]];
  return bitmapOf(data.subarray(middle * cells, (middle + 1) * cells), shape[2]);
}

/** A solver's cells and sides need not fit the picture, so its refusal says what the grid is. */
function onPicture<T>({ solver, firstIndex }: Stencil, { shape }: Grid, run: () => T): T {
  try {
    return run();
  } catch (error) {
    if (!solver || !(error instanceof InputError)) throw error;
    const extents = (firstIndex ? shape.toReversed() : shape).join('×');
    throw new InputError(`this cannot run on the picture, a grid of ${extents} cells. In ${error.message}`);
  }
}

export function pictureOf({ steps: wanted, ...design }: Design & Pick<State, 'steps'>): Picture {
  const { stencil, options } = programOf(design);
  const rank = stencil.axes.length;
  // The stack is thin, so its first axis repeats the nearest plane rather than being cropped or held.
  const modes = options.boundary.modes.with(0, 'nearest');
  const { kernel } = planStencil(stencil, rank === 3 ? { ...options, boundary: { modes, cval: 0 } } : options);
  const scene = drawScene();
  const grid = gridOf(stencil, scene);
  const most = stencil.repeatable ? wanted : Math.min(wanted, 1);
  const { arrays, start } = sideInputs(stencil, grid.shape, most);
  const inputs = new Map([...[...stencil.inputs.keys()].map((name) => [name, grid] as const), ...arrays]);
  const run = { start, scalars: scalarsOf(stencil) };
  const expected = onPicture(stencil, grid, () =>
    expectRun(stencil, inputs, { ...run, steps: most, boundary: kernel.boundary, dtype: kernel.dtype }),
  );
  // The reference stops where rounding may decide an `until`, so both take the same steps.
  const { grids, outerProducts, steps, met } = emulate(kernel, inputs, { ...run, steps: expected.steps });
  const { wrong, largestError } = expected.compare(grids);
  const [result] = grids.values();
  const [before, after] = [bitmapOf(scene, WIDTH), middlePlane(result)];
  const scalars = [...grids].flatMap(([name, { shape, data }]) =>
    stencil.results.has(name) || shape.length > 1 || steps === 0 ? [] : [{ name, value: data[steps - 1] }],
  );
  const hasUntil = stencil.solver?.step.some(({ kind }) => kind === 'until');
  return { rank, steps, met: hasUntil ? met : undefined, scalars, before, after, outerProducts, wrong, largestError };
}
