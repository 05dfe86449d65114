// Calls a kernel's module with typed arrays.
import {
  argumentsOf,
  cellCount,
  type Grid,
  InputError,
  type Inputs,
  type Kernel,
  layoutRun,
  type Outcome,
  type RunLayout,
  type RunOptions,
  STATUS_CODES,
  type Stencil,
} from '@sm/ir';
import { Heap, MOST_BYTES } from './memory';
import { link } from './module';

type Steps = (...args: (number | bigint)[]) => number;

declare const WebAssembly: {
  instantiate(bytes: Uint8Array, imports: object): Promise<{ instance: { exports: { steps: Steps } } }>;
};

export interface WasmOptions extends Pick<RunOptions, 'steps' | 'start' | 'scalars' | 'shape'> {
  /** The names of the results and recordings to return, all by default. An intermediate that is left out is never stored. */
  readonly results?: readonly string[];
}

export interface WasmResults extends Outcome {
  readonly grids: Map<string, Grid>;
}

/** Runs a stencil on grids by name, or on its main input alone. The inputs are left as they are. */
export type WasmStencil = (inputs: Inputs, options?: WasmOptions) => WasmResults;

const gigabytes = (bytes: number): string => `${Number((bytes / 1e9).toPrecision(3))} GB`;

function refuseSize({ shape }: RunLayout, bytes: number): never {
  const cause =
    bytes > MOST_BYTES
      ? `needs ${gigabytes(bytes)}, and WebAssembly has ${gigabytes(MOST_BYTES)}`
      : `needs ${gigabytes(bytes)} and its work space, which WebAssembly could not get`;
  throw new InputError(`a run on ${shape.join('x')} cells ${cause}. Use a smaller grid, or run it as C.`);
}

function describe(name: string, { shape, data }: Grid): Grid & { dtype: 'f32' | 'f64' } {
  if (!(data instanceof Float32Array || data instanceof Float64Array) || data.length !== cellCount(shape)) {
    throw new InputError(`the grid '${name}' must be a Float64Array or a Float32Array of ${shape.join('x')} values.`);
  }
  return { shape, data, dtype: data instanceof Float32Array ? 'f32' : 'f64' };
}

/** The cells of each field and each side array, or nothing for one that the kernel is to skip. */
interface Sizes {
  readonly fieldCells: readonly (number | undefined)[];
  readonly sideCells: readonly (number | undefined)[];
  readonly bytes: number;
}

/** Refuses a run that the memory cannot hold. */
function sizesOf(stencil: Stencil, layout: RunLayout, wanted: readonly string[]): Sizes {
  const parameters = argumentsOf(stencil, 'steps');
  const isSkipped = (field: number): boolean =>
    parameters.some((one) => one.kind === 'field' && one.index === field && one.optional) &&
    !wanted.some((name) => stencil.results.get(name) === field);
  const fieldCells = stencil.fields.map((_, field) => (isSkipped(field) ? undefined : cellCount(layout.shape)));
  const sideCells = (stencil.solver?.arrays ?? []).map(({ name, role }, n) =>
    role === 'input' || wanted.includes(name) ? cellCount(layout.arrayShapes[n]) : undefined,
  );
  const cells = [...fieldCells, ...sideCells].reduce((sum: number, count = 0) => sum + count, 0);
  const bytes = cells * (layout.dtype === 'f64' ? 8 : 4);
  if (bytes > MOST_BYTES) refuseSize(layout, bytes);
  return { fieldCells, sideCells, bytes };
}

/** Refuses a run with these results that WebAssembly's memory cannot hold, for a caller that has yet to load its grids. */
export function requireWasmRoom(stencil: Stencil, layout: RunLayout, results: readonly string[]): void {
  sizesOf(stencil, layout, results);
}

function run(kernel: Kernel, heap: Heap, entry: Steps, inputs: Inputs, options: WasmOptions): WasmResults {
  const { stencil, boundary, dtype } = kernel;
  const Elements = dtype === 'f64' ? Float64Array : Float32Array;
  const named = 'shape' in inputs ? new Map([[stencil.fields[1].name, inputs]]) : inputs;
  const given = new Map([...named].map(([name, grid]) => [name, describe(name, grid)]));
  const layout = layoutRun(stencil, given, { ...options, boundary, dtype });
  const sides = stencil.solver?.arrays ?? [];
  const recordings = sides.flatMap(({ name, role }) => (role === 'output' ? [name] : []));
  const known = [...stencil.results.keys(), ...recordings];
  const wanted = options.results ?? known;
  const stray = wanted.find((name) => !known.includes(name));
  if (stray !== undefined)
    throw new InputError(`the stencil has no result '${stray}'. Its results: ${known.join(', ')}.`);

  const { fieldCells, sideCells, bytes } = sizesOf(stencil, layout, wanted);

  heap.clear();
  const view = (address: number, cells: number): Grid['data'] => new Elements(heap.memory.buffer, address, cells);
  const place = (cells: number | undefined, name: string | undefined, isScratch = false): number => {
    if (cells === undefined) return 0;
    const address = heap.allocate(cells * Elements.BYTES_PER_ELEMENT) || refuseSize(layout, bytes);
    const source = name === undefined ? undefined : given.get(name);
    if (source) view(address, cells).set(source.data);
    else if (!isScratch) view(address, cells).fill(0);
    return address;
  };
  // The steps that were taken, whether until was met, and the shape.
  const numbers = heap.allocate(8 * (2 + layout.shape.length)) || refuseSize(layout, bytes);
  new BigInt64Array(heap.memory.buffer, numbers).set([layout.steps, 0, ...layout.shape].map(BigInt));
  const fields = fieldCells.map((cells, field) =>
    place(
      cells,
      layout.sources[field],
      stencil.chains.some(([newest]) => newest === field),
    ),
  );
  const arrays = sideCells.map((cells, n) => place(cells, sides[n].name));
  const values = argumentsOf(stencil, 'steps').map((argument) => {
    if (!('index' in argument)) return { start: BigInt(layout.start), taken: numbers, met: numbers + 8 }[argument.kind];
    if (argument.kind === 'count') return BigInt(layout.counts[argument.index]);
    return { field: fields, array: arrays, scalar: layout.scalars }[argument.kind][argument.index];
  });

  const status = entry(numbers + 16, 0, BigInt(layout.steps), ...values);
  if (status === STATUS_CODES.memory) refuseSize(layout, bytes);
  if (status !== STATUS_CODES.ok) throw new Error(`the kernel refused its arguments, with status ${status}`);
  const [steps, met] = [...new BigInt64Array(heap.memory.buffer, numbers, 2)].map(Number);
  const copyOf = (name: string): [string, Grid] => {
    const [field, side] = [stencil.results.get(name), sides.findIndex((array) => array.name === name)];
    const shape = field === undefined ? layout.arrayShapes[side].with(0, steps) : layout.resultShape;
    return [name, { shape, data: view(field === undefined ? arrays[side] : fields[field], cellCount(shape)).slice() }];
  };
  return { grids: new Map(wanted.map(copyOf)), steps, met: met !== 0 };
}

/** Compiles a kernel that was planned with the isa `wasm`. The function keeps the memory of its largest run. */
export async function compileWasm(kernel: Kernel): Promise<WasmStencil> {
  const { bytes, free } = link(kernel);
  const heap = new Heap(free);
  const allocate = (count: number, size: number): number => heap.allocate(count * size);
  const { instance } = await WebAssembly.instantiate(bytes, { sm: { memory: heap.memory, allocate } });
  return (inputs, options = {}) => run(kernel, heap, instance.exports.steps, inputs, options);
}
