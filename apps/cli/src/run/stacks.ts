// A result that a run delivers several times goes into one file: as a picture in colour or in motion, or with more axes.
import { cellCount, type Grid, type RunLayout, type Stencil } from '@sm/ir';
import { encodePng, type PictureStyle } from '../files/png-out';
import {
  type Chunk,
  elementBytes,
  type GridSink,
  type GridSource,
  loadGrid,
  newChunk,
  pour,
  sourceOf,
} from '../files/stream';
import { checkFormat, fileSink, formatOf, middleSlice, type Writable } from '../files/write';
import { mayStop } from '../solver';
import { requireMemory } from '../system/memory';
import { type Bundle, fileShape } from './bundles';
import { holdGrid } from './held';

/** How a run's grids are saved. It delivers all frames of one channel, and then those of the next. */
export interface Saving extends PictureStyle {
  readonly channels: 1 | 3;
  /** The steps from frame to frame, if there are frames. */
  readonly every?: number;
}

export interface Stack {
  readonly sinks: ReadonlyMap<string, GridSink>;
  finish(): Promise<void>;
}

interface Collector {
  add(whole: GridSource): Promise<void>;
  finish(): Promise<void>;
}

const FEWER = 'Use a larger --every.';

function pictures(file: Writable, shape: readonly number[], { dtype }: RunLayout, saving: Saving): Collector {
  checkFormat(file, shape);
  const slices: Chunk[] = [];
  return {
    async add(whole: GridSource): Promise<void> {
      const slice = newChunk(dtype, cellCount(shape.slice(-2)));
      requireMemory(file.path, slices.push(slice) * slice.byteLength, FEWER);
      await pour(whole, dtype, { write: middleSlice(shape, (cells, at) => slice.set(cells, at)) });
    },
    finish(): Promise<void> {
      const length = slices.length / saving.channels;
      const frames = Array.from({ length }, (_, frame) => slices.filter((_, at) => at % length === frame));
      return file.write(encodePng(frames, shape[shape.length - 1], saving, file.path));
    },
  };
}

/** The frames go straight to the file, unless `until` leaves their number open. */
function arrays(
  file: Writable,
  shape: readonly number[],
  { steps, dtype }: RunLayout,
  saving: Saving,
  isOpen: boolean,
): Collector {
  const { channels, every } = saving;
  const stacked = (frames: number): number[] => [
    ...(channels > 1 ? [channels] : []),
    ...(every ? [frames] : []),
    ...shape,
  ];
  const sink = fileSink(file, stacked(Math.ceil(steps / (every ?? 1))), dtype, saving);
  if (!isOpen || !every) return { add: (whole) => pour(whole, dtype, sink), finish: async () => {} };
  const held: Grid[] = [];
  return {
    async add(whole: GridSource): Promise<void> {
      requireMemory(file.path, (held.length + 1) * cellCount(shape) * elementBytes(dtype), FEWER);
      held.push(await loadGrid(whole, dtype));
    },
    async finish(): Promise<void> {
      const shorter = fileSink(file, stacked(held.length), dtype, saving);
      for (const grid of held) await pour(sourceOf(grid), dtype, shorter);
    },
  };
}

export function openStack(
  stencil: Stencil,
  layout: RunLayout,
  bundle: Bundle,
  inputs: ReadonlyMap<string, GridSource>,
  file: Writable,
  saving: Saving,
): Stack {
  const shape = fileShape(bundle, layout.resultShape);
  const collector =
    formatOf(file) === '.png'
      ? pictures(file, shape, layout, saving)
      : arrays(file, shape, layout, saving, mayStop(stencil));
  let held = holdGrid(stencil, layout, bundle, inputs);
  const cells = held.sinks.size * cellCount(layout.resultShape);
  let arrived = 0;
  const sinkOf = (name: string): GridSink => ({
    async write(chunk: Chunk): Promise<void> {
      await held.sinks.get(name)?.write(chunk);
      arrived += chunk.length;
      if (arrived % cells > 0) return;
      await collector.add(await held.whole(layout.steps));
      held = holdGrid(stencil, layout, bundle, inputs);
    },
  });
  return { sinks: new Map([...held.sinks.keys()].map((name) => [name, sinkOf(name)])), finish: collector.finish };
}
