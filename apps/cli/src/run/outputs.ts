import { cellCount, InputError, type RunLayout, type Stencil } from '@sm/ir';
import { ArchiveWriter, requireArchiveRoom } from '../files/npz';
import { type Chunk, elementBytes, type GridSink, type GridSource, pour } from '../files/stream';
import { checkFormat, fileSink, formatOf, type Writable, writeEmpty } from '../files/write';
import { mayStop } from '../solver';
import { OutputFile, requireDistinct } from '../system/output';
import { rowShapes } from './batches';
import { boundBundle, parseBinding } from './binding';
import { type Bundle, fileShape, hasComponents, resultBundles, wholeBundles } from './bundles';
import { type Held, holdGrid, holdRecording, requireRecordingMemory } from './held';
import { shownResults } from './shown';
import { openStack, type Saving } from './stacks';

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
function whileRead(file: Writable, sink: GridSink): GridSink {
  return { ...sink, write: (chunk: Chunk): void | Promise<void> => (file.abandoned ? undefined : sink.write(chunk)) };
}

/** A picture or a table has two axes, and a slice across components would be no picture of anything. */
function checkComponents(file: Writable, bundle: Bundle, known: ReadonlyMap<string, Bundle>): void {
  if (!hasComponents(bundle) || (bundle.axes?.length ?? 0) <= 2 || ['.npy', '.json'].includes(formatOf(file))) return;
  throw new InputError(
    `${file.path} cannot hold all the components of '${bundle.name}'. Use .npy or .json, or name one, as in ` +
      `--out '${bundle.parts.find((part) => known.has(part))}=${file.path}'.`,
  );
}

async function writeHeld(file: Writable, whole: GridSource, saving: Saving): Promise<void> {
  if (cellCount(whole.shape) === 0) await writeEmpty(file, whole.shape, whole.dtype);
  else await pour(whole, whole.dtype, whileRead(file, fileSink(file, whole.shape, whole.dtype, saving)));
}

interface Destinations {
  readonly files: readonly OutputFile[];
  readonly archives: ReadonlyMap<OutputFile, ArchiveWriter>;
  readonly targets: readonly (readonly [Bundle, Writable])[];
}

/** A .npz file takes each result that names it, or without a name every result. */
function destinationsOf(
  stencil: Stencil,
  bundles: ReadonlyMap<string, Bundle>,
  texts: readonly string[],
  definitions: readonly string[],
): Destinations {
  const files: OutputFile[] = [];
  const archives = new Map<OutputFile, ArchiveWriter>();
  const targets = texts.map(parseBinding).flatMap((binding): [Bundle, Writable][] => {
    const bundle = boundBundle(stencil, binding, bundles, 'result');
    const file =
      [...archives.keys()].find(({ path }) => path === binding.path) ?? new OutputFile(binding.path, definitions);
    if (!files.includes(file)) files.push(file);
    requireDistinct(files);
    if (formatOf(file) !== '.npz') return [[bundle, file]];
    const archive = archives.get(file) ?? new ArchiveWriter(file.path);
    archives.set(file, archive);
    return (binding.name === undefined ? wholeBundles(bundles) : [bundle]).map((one) => [
      one,
      archive.member(one.name),
    ]);
  });
  return { files, archives, targets };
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
  saving: Saving,
): Outputs {
  if (texts.length === 0) {
    const { sinks, render } = shownResults(stencil, layout);
    const commit = async (steps: number): Promise<void> => void process.stdout.write(await render(steps));
    return { sinks, commit, discard: (): void => {} };
  }
  const { resultShape, dtype } = layout;
  const rows = rowShapes(stencil, layout);
  const bundles = resultBundles(stencil);
  const { files, archives, targets } = destinationsOf(stencil, bundles, texts, definitions);
  const fewestSteps = mayStop(stencil) ? Math.min(1, layout.steps) : layout.steps;
  const finishers: ((steps: number) => Promise<void>)[] = [];
  const sinks = new Map<string, GridSink>();
  const add = (more: Iterable<readonly [string, GridSink]>): void => {
    for (const [name, sink] of more) {
      const earlier = sinks.get(name);
      sinks.set(name, earlier ? both(earlier, sink) : sink);
    }
  };
  const hold = (file: Writable, held: Held): void => {
    add(held.sinks);
    finishers.push(async (steps) => writeHeld(file, await held.whole(steps), saving));
  };
  let archived = 0;
  for (const [bundle, file] of targets) {
    const row = bundle.parts.map((part) => rows.get(part)).find(Boolean);
    const shape = fileShape(bundle, row ? [fewestSteps, ...row] : resultShape);
    checkComponents(file, bundle, bundles);
    checkFormat(file, shape);
    const frames = row || !saving.every ? 1 : Math.ceil(fewestSteps / saving.every);
    if (!(file instanceof OutputFile)) archived += saving.channels * frames * cellCount(shape) * elementBytes(dtype);
    if (row) {
      if (saving.channels > 1)
        throw new InputError(`the recording '${bundle.name}' cannot be saved from a run on three colours.`);
      requireRecordingMemory(bundle.name, cellCount(shape) * elementBytes(dtype));
      hold(file, holdRecording(bundle, rows, dtype));
    } else if (saving.every || saving.channels > 1) {
      const stack = openStack(stencil, layout, bundle, inputs, file, saving);
      add(stack.sinks);
      finishers.push(stack.finish);
    } else if (bundle.axes) hold(file, holdGrid(stencil, layout, bundle, inputs));
    else add([[bundle.name, whileRead(file, fileSink(file, shape, dtype, saving))]]);
  }
  for (const { path } of archives.keys()) requireArchiveRoom(path, archived / archives.size);
  return {
    sinks,
    async commit(steps: number): Promise<void> {
      for (const finish of finishers) await finish(steps);
      for (const [file, archive] of archives) await file.write(archive.bytes());
      for (const file of files) file.commit();
    },
    discard(): void {
      for (const file of files) file.discard();
    },
  };
}
