import { InputError, type RunLayout, type Stencil } from '@sm/ir';
import type { Chunk, GridSink } from '../files/stream';
import { fileSink } from '../files/write';
import { OutputFile } from '../system/output';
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

/** Checks every `--out` before any work is done. Without one, the main result is shown. */
export function openOutputs(stencil: Stencil, { resultShape, dtype }: RunLayout, texts: readonly string[]): Outputs {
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
    const file = new OutputFile(binding.path);
    if (file.target !== undefined && files.some(({ target }) => target === file.target)) {
      throw new InputError(`--out names ${file.path} twice. Give each result its own file.`);
    }
    files.push(file);
    const [earlier, sink] = [sinks.get(name), fileSink(file, resultShape, dtype)];
    sinks.set(name, earlier ? both(earlier, sink) : sink);
  }
  const each = (action: 'commit' | 'discard'): void => {
    for (const file of files) file[action]();
  };
  return { sinks, commit: (): void => each('commit'), discard: (): void => each('discard') };
}
