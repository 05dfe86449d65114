import { cellCount, InputError, type RunLayout, type Stencil } from '@sm/ir';
import { type Chunk, elementBytes, type GridSink, type GridSource, pour } from '../files/stream';
import { checkFormat, fileSink, formatOf, writeEmpty } from '../files/write';
import { mayStop } from '../solver';
import { OutputFile, requireDistinct } from '../system/output';
import { rowShapes } from './batches';
import { boundBundle, parseBinding } from './binding';
import { type Bundle, bundlesOf, fileShape, hasComponents } from './bundles';
import { type Held, holdGrid, holdRecording, requireRecordingMemory } from './held';
import { shownResults } from './shown';

export interface Outputs {
  readonly sinks: ReadonlyMap<string, GridSink>;
  /** Puts every file in place, or prints the results, of a run that took so many steps. */
  commit(steps: number): Promise<void>;
  /** Leaves whatever was not committed as it was. */
  discard(): void;
}

function both(first: GridSink, second: GridSink): GridSink {
  return {
    async write(chunk: Chunk): Promise<void> {
      await first.write(chunk);
      await second.write(chunk);
    },
  };
}

/** Spares the work of formatting what nobody reads any more. */
function whileRead(file: OutputFile, sink: GridSink): GridSink {
  return { ...sink, write: (chunk: Chunk): void | Promise<void> => (file.abandoned ? undefined : sink.write(chunk)) };
}

/** A picture or a table has two axes, and a slice across components would be no picture of anything. */
function checkComponents(file: OutputFile, bundle: Bundle, known: ReadonlyMap<string, Bundle>): void {
  if (!hasComponents(bundle) || (bundle.axes?.length ?? 0) <= 2 || ['.npy', '.json'].includes(formatOf(file))) return;
  throw new InputError(
    `${file.path} cannot hold all the components of '${bundle.name}'. Use .npy or .json, or name one, as in ` +
      `--out '${bundle.parts.find((part) => known.has(part))}=${file.path}'.`,
  );
}

async function writeHeld(file: OutputFile, whole: GridSource): Promise<void> {
  if (cellCount(whole.shape) === 0) await writeEmpty(file, whole.shape, whole.dtype);
  else await pour(whole, whole.dtype, whileRead(file, fileSink(file, whole.shape, whole.dtype)));
}

/**
 * Checks every `--out` before any work is done. Without one, the main result is shown. No output may replace one of the
 * `definitions`. One may replace an input grid, which is how a run is resumed in place.
 */
export function openOutputs(
  stencil: Stencil,
  layout: RunLayout,
  inputs: ReadonlyMap<string, GridSource>,
  texts: readonly string[],
  definitions: readonly string[],
): Outputs {
  if (texts.length === 0) {
    const { sinks, render } = shownResults(stencil, layout);
    const commit = async (steps: number): Promise<void> => void process.stdout.write(await render(steps));
    return { sinks, commit, discard: (): void => {} };
  }
  const { resultShape, dtype } = layout;
  const rows = rowShapes(stencil, layout);
  const bundles = bundlesOf(stencil, [...stencil.results.keys(), ...rows.keys()]);
  const fewestSteps = mayStop(stencil) ? Math.min(1, layout.steps) : layout.steps;
  const files: OutputFile[] = [];
  const held = new Map<OutputFile, Held>();
  const sinks = new Map<string, GridSink>();
  const add = (name: string, sink: GridSink): void => {
    const earlier = sinks.get(name);
    sinks.set(name, earlier ? both(earlier, sink) : sink);
  };
  for (const binding of texts.map(parseBinding)) {
    const bundle = boundBundle(stencil, binding, bundles, 'result');
    const file = new OutputFile(binding.path, definitions);
    files.push(file);
    requireDistinct(files);
    const row = bundle.parts.map((part) => rows.get(part)).find(Boolean);
    const shape = fileShape(bundle, row ? [fewestSteps, ...row] : resultShape);
    checkComponents(file, bundle, bundles);
    checkFormat(file, shape);
    if (row) {
      requireRecordingMemory(bundle.name, cellCount(shape) * elementBytes(dtype));
      held.set(file, holdRecording(bundle, rows, dtype));
    } else if (bundle.axes) held.set(file, holdGrid(stencil, layout, bundle, inputs));
    else add(bundle.name, whileRead(file, fileSink(file, shape, dtype)));
    for (const [name, sink] of held.get(file)?.sinks ?? []) add(name, sink);
  }
  return {
    sinks,
    async commit(steps: number): Promise<void> {
      for (const [file, { whole }] of held) await writeHeld(file, await whole(steps));
      for (const file of files) file.commit();
    },
    discard(): void {
      for (const file of files) file.discard();
    },
  };
}
