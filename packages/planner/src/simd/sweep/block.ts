// Writes the operations of one register block.
import { gather, type Int, int, type Mask, pointwise, type Sweep, type Variable, type Vector, vec } from '@sm/ir';
import type { Core } from '../core';
import type { Body } from './body';
import { type Inputs, inputsOf } from './inputs';
import { type Lattice, latticesOf } from './lattices';
import { MaskedBlock } from './masked';
import { blockPlaces, columnOf, type Place, plus, type Read, readKey } from './places';
import { RowPointers } from './pointers';
import { reciprocalValues } from './reciprocals';
import { type Allocation, allocate, type Fetch } from './registers';
import { writeLattices } from './rolled';
import { blockSteps, type Order } from './steps';

/** Rows on each outer axis, and then vectors. */
export type Extent = readonly number[];

/** The order of a block's steps, or loops in their place. A `shifted` block is masked, and goes by rows. */
export type Form = Order | 'shifted' | 'rolled';

export interface RegisterBlock {
  readonly body: Body;
  readonly extent: Extent;
  readonly order: Form;
  readonly lanes: number;
  readonly places: readonly number[][];
  /** Straight-line steps, or loops over the lines of a large stencil. A body with no scattered sum has neither. */
  readonly allocation?: Allocation;
  readonly lattices?: readonly Lattice[];
  /** Whether a C compiler must do the steps in their order. Left to itself, it delays some, and runs out of registers. */
  readonly isPinned?: boolean;
  /** See `masked.ts`. The straight-line steps of a masked block have `inputs`. */
  readonly isMasked?: boolean;
  readonly inputs?: Inputs;
}

/** What the pointwise part of a statement is likely to need for its own values. */
const FINISHING_REGISTERS = 2;

/** A block, unless it needs more registers than there are. */
export function planBlock(
  body: Body,
  extent: Extent,
  order: Form,
  core: Core,
  isMasked = false,
): RegisterBlock | undefined {
  const { lanes } = core;
  const places = blockPlaces(extent, lanes);
  const block = { body, extent, order, lanes, places, isMasked };
  if (body.lines.length === 0) return block;
  const outputs = { vectors: places.length, width: extent[extent.length - 1], sums: body.scattered.length };
  const registers = core.registers - (body.value.kind === 'sum' ? 0 : FINISHING_REGISTERS);
  if (order === 'rolled') {
    const lattices = latticesOf(body, registers - outputs.vectors * outputs.sums - 1, lanes);
    return lattices && { ...block, lattices };
  }
  const steps = blockSteps(body.lines, places, order === 'shifted' ? 'rows' : order, lanes);
  const inputs = isMasked ? inputsOf(steps, outputs.width, lanes, order === 'shifted') : undefined;
  const allocation = allocate(steps, outputs, registers, inputs?.live);
  return (
    allocation && {
      ...block,
      allocation,
      inputs,
      isPinned: isMasked || (core.cpu.pinsSteps && extent.length === 2 && body.value.kind === 'sum'),
    }
  );
}

/** A masked block cut to one vector in each row. It adds a cell's terms in the same order, so the two agree to the last bit. */
export function narrowed(block: RegisterBlock, core: Core): RegisterBlock {
  const extent = block.extent.with(-1, 1);
  if (block.lattices) return { ...block, extent, places: blockPlaces(extent, core.lanes) };
  return planBlock(block.body, extent, block.order, core, true) as RegisterBlock;
}

export const columnsOf = ({ extent }: RegisterBlock, core: Core): number => extent[extent.length - 1] * core.lanes;

/** How a block meets memory: by whole vectors, or a cell at a time where a row is shorter than one. */
export type Access = 'vectors' | 'cells';

/** Takes the vector for a place of a block, which is then not stored. */
export type Taker = (place: Place, value: Vector) => void;

/** Writes a block whose first cell is at these offsets in the inputs and in the output, and at this position in the box. */
export type BlockWriter = (inputOffset: Int, outputOffset: Int | Taker, position?: readonly Int[]) => void;

/** Loads what stays in registers through the loops, and returns the writer of their body. Only a masked block `streams`. */
export function prepareBlock(sweep: Sweep, block: RegisterBlock, access: Access, streams: Int = 0): BlockWriter {
  const { kernel, code, dtype, scalars } = sweep;
  const { body, extent, places, allocation, lattices, lanes } = block;
  const width = extent[extent.length - 1];
  const load: (from: Int, mask?: Mask) => Vector = access === 'cells' ? vec.broadcast : vec.load;
  const distinct = body.lines.flatMap(({ line }) => [
    ...line.sources.map(({ scale }) => scale),
    ...line.weights.filter(Boolean),
  ]);
  const weights = allocation ? [...new Set(distinct)].filter((weight) => Math.abs(weight) !== 1) : [];
  const table = weights.length > 0 ? code.pinned('weights', kernel.table('weights', 'Weights.', weights)) : 0;
  const weightAt = (weight: number): Vector => vec.broadcast(int.add(table, weights.indexOf(weight)));
  const resident = allocation?.resident.map(
    (weight) => [weight, code.vector('weight', weightAt(weight), true)] as const,
  );
  const reciprocals = reciprocalValues(sweep, body.reciprocals);

  return (inputOffset, outputOffset, position) => {
    const origins = sweep.fields.map((field) => (field === 0 ? 0 : code.pinned('from', int.add(field, inputOffset))));
    const inputs = origins.map((origin) => new RowPointers(code, origin, sweep.stride, 'row'));
    const output =
      typeof outputOffset === 'function'
        ? outputOffset
        : new RowPointers(code, code.pinned('to', int.add(sweep.out, outputOffset)), sweep.outStride, 'to');
    const masked =
      block.isMasked && position ? new MaskedBlock(sweep, columnOf(position), width * lanes, lanes) : undefined;
    const read = ({ field, place }: Read, mask?: Mask): Vector => load(inputs[field].at(place), mask);
    const partials = new Map<number, Variable>();

    const finish = (row: number): void => {
      const cells = Array.from({ length: width }, (_, at) => row * width + at);
      for (const cell of cells) {
        const column = columnOf(places[cell]);
        const known =
          position &&
          sweep.at?.(
            position.map((x, axis) => int.add(x, places[cell][axis])),
            load,
          );
        const value = pointwise({ code, dtype, scalars, known }, body.value, (sum) => {
          const index = body.scattered.indexOf(sum);
          if (index >= 0) return partials.get(index * places.length + cell) as Variable;
          return (
            reciprocals.get(sum) ??
            gather(code, sum.taps, ({ field, offset }) =>
              read({ field, place: plus(places[cell], offset) }, masked?.mask(column)),
            )
          );
        });
        if (typeof output === 'function') {
          output(places[cell], value);
          continue;
        }
        const to = output.at(places[cell]);
        if (access === 'cells') code.emit({ op: 'store-lane', to, value, lane: 0 });
        else if (masked) masked.store(to, streams === 0 ? value : code.vector('result', value), column, streams);
        else code.emit({ op: 'store', to, value });
      }
    };

    if (!allocation) {
      if (lattices)
        writeLattices(
          sweep,
          { body, lattices, places, origins, load: (from, column) => load(from, masked?.mask(column)) },
          partials,
        );
      for (let row = 0; row < places.length / width; row++) finish(row);
      return;
    }
    const held = new Map<string | number, Vector>(resident);
    const fetch = (key: string | number, how: Fetch, name: string, value: () => Vector): Vector => {
      if (how === 'once' && name === 'input') return value();
      if (how !== 'held') held.set(key, code.vector(name, value(), true));
      return held.get(key) as Vector;
    };
    const inputAt = (from: Read, how: Fetch): Vector => {
      const source = block.inputs?.sources.get(readKey(from));
      const value = (): Vector => (source && masked ? masked.input(source, read) : read(from));
      const hasRegister = source?.isShared && source.by === 0;
      return hasRegister ? value() : fetch(readKey(from), how, 'input', value);
    };
    for (const { into, weight, from, weightFetch, inputFetch, finishes } of allocation.steps) {
      const factor = Math.abs(weight) === 1 ? undefined : fetch(weight, weightFetch, 'weight', () => weightAt(weight));
      const input = typeof from === 'number' ? (partials.get(from) as Variable) : inputAt(from, inputFetch);
      const sum = partials.get(into);
      const value = !factor
        ? vec.accumulate(sum, weight, input)
        : sum
          ? vec.fma(factor, input, sum)
          : vec.mul(factor, input);
      if (sum && !block.isPinned) code.set(sum, value);
      else
        partials.set(
          into,
          code.vector(into < places.length * body.scattered.length ? 'sum' : 'merged', value, block.isPinned),
        );
      if (finishes !== undefined) finish(finishes);
    }
  };
}
