// Results that cannot go straight to their file: components, transposed grids, and recordings of unknown length.
import { cellCount, type DType, type Grid, type RunLayout, type Stencil, stepReach } from '@sm/ir';
import {
  allocateGrid,
  CHUNK_CELLS,
  type Chunk,
  type GridSink,
  type GridSource,
  loadGrid,
  pour,
  sourceOf,
} from '../files/stream';
import { denseStrides, viewSink, viewSource } from '../files/view';
import { requireMemory } from '../system/memory';
import { type Bundle, fileShape, partView } from './bundles';

/** A sink for each part that the run delivers, and the whole file once it has. */
export interface Held {
  readonly sinks: ReadonlyMap<string, GridSink>;
  whole(steps: number): Promise<GridSource>;
}

/** An input, less what `valid` crops from the results. */
function cropped(stencil: Stencil, { shape, resultShape, steps, boundary }: RunLayout, input: GridSource): GridSource {
  if (!boundary.modes.includes('valid')) return input;
  const [strides, { below }] = [denseStrides(shape), stepReach(stencil)];
  const offset = strides.reduce(
    (sum, stride, a) => sum + (boundary.modes[a] === 'valid' ? steps * below[a] * stride : 0),
    0,
  );
  const load = async (): Promise<Chunk> => (await loadGrid(input, input.dtype)).data;
  return viewSource(load, input.dtype, { shape: resultShape, strides, offset });
}

/** A component that the text never assigns is that of `inputs`, or else zeros. */
export function holdGrid(
  stencil: Stencil,
  layout: RunLayout,
  bundle: Bundle,
  inputs: ReadonlyMap<string, GridSource>,
): Held {
  const file: Grid = allocateGrid(fileShape(bundle, layout.resultShape), layout.dtype);
  const parts = bundle.parts.map((name, n) => [name, viewSink(file.data, partView(bundle, file.shape, n))] as const);
  return {
    sinks: new Map(parts.filter(([name]) => stencil.results.has(name))),
    async whole(): Promise<GridSource> {
      for (const [name, sink] of parts) {
        const input = stencil.results.has(name) ? undefined : inputs.get(name);
        if (input) await pour(cropped(stencil, layout, input), layout.dtype, sink);
      }
      return sourceOf(file);
    },
  };
}

export function requireRecordingMemory(name: string, bytes: number): void {
  requireMemory(`the recording '${name}'`, bytes, 'Run fewer steps at a time, and go on with --start.');
}

/** `rows` has the shape of a row for each recording of the program. */
export function holdRecording(bundle: Bundle, rows: ReadonlyMap<string, readonly number[]>, dtype: DType): Held {
  const kept = new Map(bundle.parts.filter((name) => rows.has(name)).map((name): [string, Chunk[]] => [name, []]));
  const [row] = [...kept.keys()].map((name) => rows.get(name) ?? []);
  let bytes = 0;
  const sinkOf = (chunks: Chunk[]): GridSink => ({
    write(chunk: Chunk): void {
      bytes += chunk.byteLength;
      requireRecordingMemory(bundle.name, bytes);
      for (let at = 0; at < chunk.length; at += CHUNK_CELLS) chunks.push(chunk.slice(at, at + CHUNK_CELLS));
    },
  });
  return {
    sinks: new Map([...kept].map(([name, chunks]) => [name, sinkOf(chunks)])),
    async whole(steps: number): Promise<GridSource> {
      const shape = fileShape(bundle, [steps, ...row]);
      if (!bundle.axes || cellCount(shape) === 0) {
        async function* chunks(): AsyncIterable<Chunk> {
          yield* [...kept.values()][0];
        }
        return { shape, dtype, chunks };
      }
      const file = allocateGrid(shape, dtype);
      for (const [name, chunks] of kept) {
        const sink = viewSink(file.data, partView(bundle, shape, bundle.parts.indexOf(name)));
        for (const chunk of chunks) sink.write(chunk);
      }
      return sourceOf(file);
    },
  };
}
