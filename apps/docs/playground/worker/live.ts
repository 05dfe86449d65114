// A program on WebAssembly, taking steps for as long as the page asks for frames.
import { compileWasm } from '@sm/codegen-wasm';
import { cellCount, type Grid, InputError, type Stencil, seededGrid } from '@sm/ir';
import { planSimd } from '@sm/planner';
import type { Design } from '../state';
import { type Bitmap, middlePlane } from './picture';
import { programOf, scalarsOf, withRim } from './program';
import { drawScene, HEIGHT, WIDTH } from './scene';
import { sideInputs } from './side-inputs';

export interface LiveFrame {
  readonly bitmap: Bitmap;
  readonly shape: readonly number[];
  /** Since the run began. */
  readonly steps: number;
  /** Measured over the last calls, with the copying of the grids. */
  readonly cellsPerSecond: number;
  /** Why the run has stopped, if it has. */
  readonly ended?: string;
}

/** The picture, with each cell as two by two. */
const SCALE = 2;
const FRAME_MS = 33;
/** A run begins with few steps in a frame, so that a wave can be followed, and speeds up so that a pattern can grow. */
const [FIRST_STEPS, MOST_STEPS, FRAMES_TO_DOUBLE] = [2, 32, 45];
/** Series are made up for so many steps, and then the run ends. */
const LONGEST_SERIES = 5000;

const pause = (milliseconds: number): Promise<void> => new Promise((done) => setTimeout(done, milliseconds));

function pictureFor(stencil: Stencil, dtype: Design['dtype']): Grid {
  const [scene, plane] = [drawScene(), [SCALE * HEIGHT, SCALE * WIDTH]];
  const shape = [[HEIGHT * WIDTH], plane, [withRim(stencil, [1])[0], ...plane]][stencil.axes.length - 1];
  const cellAt = (at: number): number =>
    shape.length === 1
      ? at
      : (Math.floor(at / plane[1] / SCALE) % HEIGHT) * WIDTH + Math.floor((at % plane[1]) / SCALE);
  return { shape, data: seededGrid(shape, 1, dtype).data.map((_, at) => scene[cellAt(at)]) };
}

export async function* liveFrames(
  design: Pick<Design, 'source' | 'dtype' | 'boundary'> & { readonly restarts: number },
): AsyncGenerator<LiveFrame> {
  const { stencil, options } = programOf(design);
  if (design.boundary === 'valid')
    throw new InputError('the boundary valid crops the grid in each step, so it cannot run on.');
  const picture = pictureFor(stencil, design.dtype);
  const { shape } = picture;
  const modes = options.boundary.modes.map((mode, axis) => (axis === shape.length - 3 ? 'nearest' : mode));
  const run = await compileWasm(
    planSimd(stencil, { isa: 'wasm', dtype: design.dtype, boundary: { modes, cval: 0 }, shape }),
  );
  const hasSeries = stencil.solver?.arrays.some(({ role, timed }) => role === 'input' && timed);
  const last = stencil.repeatable ? (hasSeries ? LONGEST_SERIES : Infinity) : 1;
  const { arrays, start } = sideInputs(stencil, shape, LONGEST_SERIES);
  const inputs = new Map([...[...stencil.inputs.keys()].map((name) => [name, picture] as const), ...arrays]);
  const results = [...stencil.results.keys()];
  if (results.length === 0) throw new InputError('this program has no grid to show.');

  let [done, cells, seconds] = [0, 0, 0];
  for (let frame = 0; ; frame++) {
    const steps = Math.min(FIRST_STEPS * 2 ** Math.floor(frame / FRAMES_TO_DOUBLE), MOST_STEPS, last - done);
    const began = performance.now();
    const {
      grids,
      met,
      steps: taken,
    } = run(inputs, { steps, start: start + done, scalars: scalarsOf(stencil), results });
    const spent = performance.now() - began;
    [done, cells, seconds] = [done + taken, 0.9 * cells + taken * cellCount(shape), 0.9 * seconds + spent / 1000];
    for (const [name, field] of stencil.inputs) {
      const result = results.find((one) => stencil.results.get(one) === field);
      if (result) inputs.set(name, grids.get(result) as Grid);
    }
    const ended = met
      ? 'Its until was met.'
      : done < last
        ? undefined
        : last === 1
          ? 'With several inputs and no t, it takes one step.'
          : 'Its series have run out.';
    yield {
      bitmap: middlePlane(grids.get(results[0]) as Grid),
      shape,
      steps: done,
      cellsPerSecond: cells / Math.max(seconds, 1e-4),
      ended,
    };
    if (ended) return;
    await pause(Math.max(FRAME_MS - (performance.now() - began), 0));
  }
}
