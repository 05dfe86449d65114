import { existsSync } from 'node:fs';
import { cellCount, type DType, didYouMean, InputError, type Stencil, seededGrid } from '@sm/ir';
import { parseNumber } from '../files/number';
import { openGrid } from '../files/open';
import { CHUNK_CELLS, type Chunk, elementBytes, fitRank, type GridSource, newChunk, sourceOf } from '../files/stream';
import { requireMemory } from '../system/memory';

/** An argument of `--in` or `--out`. Without a name it means the main input or the main result. */
export interface Binding {
  readonly name: string | undefined;
  readonly path: string;
}

export function parseBinding(text: string): Binding {
  const match = /^([\p{L}_][\p{L}\p{M}\p{N}_]*(?:@[-+]?\d+)?)=(.*)$/su.exec(text);
  if (!match || existsSync(text)) return { name: undefined, path: text };
  return { name: match[1].normalize('NFKC').replace(/@0$/, ''), path: match[2] };
}

/** The binding's name, which must be one of `names`. The first of them is the main one. */
export function boundName({ name }: Binding, names: readonly string[], what: 'input' | 'result'): string {
  if (name === undefined) return names[0];
  if (names.includes(name)) return name;
  throw new InputError(
    `the stencil has no ${what} '${name}'.${didYouMean(name, names)} Its ${what}s: ${names.join(', ')}.`,
  );
}

/** A file, opened; or a number, for a grid that has it everywhere. */
export type Given = Binding & { readonly content: GridSource | number };

export function openInput(text: string): Given {
  const binding = parseBinding(text);
  const uniform = existsSync(binding.path) ? undefined : parseNumber(binding.path);
  return { ...binding, content: uniform ?? openGrid(binding.path) };
}

function uniformSource(shape: readonly number[], dtype: DType, value: number): GridSource {
  async function* chunks(): AsyncIterable<Chunk> {
    const chunk = newChunk(dtype, Math.min(CHUNK_CELLS, cellCount(shape))).fill(value);
    for (let left = cellCount(shape); left > 0; left -= chunk.length) yield chunk.subarray(0, left);
  }
  return { shape, dtype, chunks };
}

function seededSource(shape: readonly number[], dtype: DType, seed: number): GridSource {
  requireMemory(`a seeded ${shape.join('x')} grid`, cellCount(shape) * elementBytes(dtype));
  return { shape, dtype, chunks: (): AsyncIterable<Chunk> => sourceOf(seededGrid(shape, seed, dtype)).chunks() };
}

export interface InputFlags {
  readonly shape?: readonly number[];
  readonly dtype?: DType;
  readonly seed: number;
}

/** Each input's grid by name. Grids are seeded only when no file is given, so that a forgotten file is an error. */
export function bindInputs(stencil: Stencil, given: readonly Given[], flags: InputFlags): Map<string, GridSource> {
  const names = [...stencil.inputs.keys()];
  const inputs = new Map<string, GridSource>();
  const uniforms = new Map<string, number>();
  for (const input of given) {
    // The library's refusal of an intermediate shows how to make it an input.
    const isIntermediate = input.name !== undefined && stencil.results.has(input.name);
    const name = isIntermediate ? (input.name as string) : boundName(input, names, 'input');
    if (inputs.has(name) || uniforms.has(name)) {
      throw new InputError(`--in gives '${name}' twice. Name each input, as in --in ${names.at(-1)}=FILE.`);
    }
    if (typeof input.content === 'number') {
      uniforms.set(name, input.content);
      continue;
    }
    const source = fitRank(input.content, stencil.axes.length);
    if (flags.shape && flags.shape.join() !== source.shape.join()) {
      throw new InputError(
        `${input.path} is ${source.shape.join('x')}, but --shape is ${flags.shape.join('x')}. Leave it out.`,
      );
    }
    if (source.shape.length !== stencil.axes.length) {
      const { shape } = source;
      throw new InputError(
        `${input.path} is ${shape.length}D (${shape.join('x')}), but the stencil is ${stencil.axes.length}D.`,
      );
    }
    inputs.set(name, source);
  }

  const files = [...inputs.values()];
  const shape = files[0]?.shape ?? flags.shape;
  if (!shape) {
    const example = stencil.axes.map(() => 64).join('x');
    throw new InputError(`there is no grid. Give a file with --in FILE, or make a seeded one with --shape ${example}.`);
  }
  const dtype = flags.dtype ?? (files.length > 0 && files.every((file) => file.dtype === 'f32') ? 'f32' : 'f64');
  for (const [name, value] of uniforms) inputs.set(name, uniformSource(shape, dtype, value));
  for (const [n, name] of names.filter((input) => !input.includes('@')).entries()) {
    if (files.length === 0 && !inputs.has(name)) inputs.set(name, seededSource(shape, dtype, flags.seed + n));
  }
  return inputs;
}
