import type { RunLayout, Stencil } from '@sm/ir';
import type { Chunk, GridSink } from '../files/stream';
import { fileSink } from '../files/write';
import { OutputFile, requireDistinct } from '../system/output';
import { boundName, parseBinding } from './inputs';
import { previewSink } from './preview';

export interface Outputs {
  readonly sinks: ReadonlyMap<string, GridSink>;
  /** Puts every file in place, or prints the preview. */
  commit(): void;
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

/**
 * Checks every `--out` before any work is done. Without one, the main result is shown. No output may replace one of the
 * `definitions`. One may replace an input grid, which is how a run is resumed in place.
 */
export function openOutputs(
  stencil: Stencil,
  { resultShape, dtype }: RunLayout,
  texts: readonly string[],
  definitions: readonly string[],
): Outputs {
  const names = [...stencil.results.keys()];
  if (texts.length === 0) {
    const preview = previewSink(names[0], resultShape, dtype);
    const commit = (): void => void process.stdout.write(preview.render());
    return { sinks: new Map([[names[0], preview]]), commit, discard: (): void => {} };
  }
  const files: OutputFile[] = [];
  const sinks = new Map<string, GridSink>();
  for (const binding of texts.map(parseBinding)) {
    const name = boundName(binding, names, 'result');
    const file = new OutputFile(binding.path, definitions);
    files.push(file);
    requireDistinct(files);
    const [earlier, sink] = [sinks.get(name), whileRead(file, fileSink(file, resultShape, dtype))];
    sinks.set(name, earlier ? both(earlier, sink) : sink);
  }
  const each = (action: 'commit' | 'discard'): void => {
    for (const file of files) file[action]();
  };
  return { sinks, commit: (): void => each('commit'), discard: (): void => each('discard') };
}
