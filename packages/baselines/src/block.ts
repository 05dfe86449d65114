// The inner loop of all three methods: the sums of some consecutive vectors, in gather form.
import {
  type Int,
  int,
  type KernelBuilder,
  type Mask,
  type RoutineBuilder,
  type Tap,
  type Variable,
  type Vector,
  vec,
} from '@sm/ir';
import type { Request } from './options';

/** How a loop spends its registers. */
export interface Blocking {
  /** Vectors in a full block: a power of two. */
  readonly vectors: number;
  /** A block with fewer vectors than this splits each sum into chains, which do not wait for each other. */
  readonly accumulators: number;
}

export interface GatherBlock {
  /** Where each of its vectors is, in elements from the first. */
  readonly places: readonly number[];
  /** How to read the row of this tap, so many elements on from the block's first cell. */
  row(tap: Tap): (offset: number) => Vector;
}

export const consecutive = (vectors: number, lanes: number): number[] =>
  Array.from({ length: vectors }, (_, at) => at * lanes);

export const readerAt =
  (start: Int, mask?: Mask) =>
  (offset: number): Vector =>
    vec.load(int.add(start, offset), mask);

/** The most weights of one row that are in registers at once. */
const WIDEST_PIECE = 7;
/** A shorter chain does not repay the addition that joins it to the others. */
const SHORTEST_CHAIN = 6;
/** The most multiply-adds in a block, which keeps the code of huge stencils within bounds. */
const LONGEST_BLOCK = 2048;
/** As far as the immediate offset of SVE's broadcast reaches. */
const TABLE_LENGTH = 64;

export const lastOffset = ({ offset }: Tap): number => offset[offset.length - 1];
export const rowOffset = ({ offset }: Tap): number[] => offset.slice(0, -1);

/** The largest power of two up to `most` that suits a row of `row` vectors and so many taps. */
export function blockSize(most: number, taps: number, row = Infinity): number {
  return 2 ** Math.floor(Math.log2(Math.max(1, Math.min(most, row, LONGEST_BLOCK / taps))));
}

/** The taps row by row, in pieces of at most `width`. */
function rowPiecesOf(taps: readonly Tap[], width: number): Tap[][] {
  const rows = new Map<string, Tap[]>();
  for (const tap of taps.toSorted((a, b) => lastOffset(a) - lastOffset(b))) {
    const key = String([tap.field, ...rowOffset(tap)]);
    rows.set(key, [...(rows.get(key) ?? []), tap]);
  }
  const byPlace = ([a]: Tap[], [b]: Tap[]): number =>
    a.field - b.field || (a.offset.map((x, axis) => x - b.offset[axis]).find(Boolean) ?? 0);
  return [...rows.values()]
    .sort(byPlace)
    .flatMap((row) =>
      Array.from({ length: Math.ceil(row.length / width) }, (_, at) => row.slice(at * width, (at + 1) * width)),
    );
}

/** Writes the blocks of one routine. Weights stay in the registers that are left, and the rest are loaded as needed. */
export class GatherWriter {
  private readonly width: number;
  private readonly loaded: number[];

  /** `taps` are all that the routine sums, and `pitch` is how many elements lie between neighbours in a row. */
  constructor(
    private readonly kernel: KernelBuilder,
    private readonly code: RoutineBuilder,
    private readonly request: Request,
    private readonly blocking: Blocking,
    taps: readonly Tap[],
    private readonly pitch: number,
  ) {
    const spare = request.registers - Math.max(blocking.vectors, blocking.accumulators) - 2;
    // Neighbours share no loads unless whole vectors lie between them, so their weights need not be live together.
    this.width = pitch === 1 ? 1 : Math.max(1, Math.min(WIDEST_PIECE, spare));
    const weights = [...new Set(taps.map((tap) => tap.weight))].filter((weight) => Math.abs(weight) !== 1);
    const widest = Math.max(0, ...rowPiecesOf(taps, this.width).map((piece) => piece.length));
    this.loaded = weights.length <= spare ? [] : weights.slice(spare - widest);
  }

  /** A vector that several sums read is loaded once. */
  sums(taps: readonly Tap[], { places, row }: GatherBlock): Vector[] {
    const { code, request } = this;
    const chains = Math.max(
      1,
      Math.floor(Math.min(this.blocking.accumulators / places.length, taps.length / SHORTEST_CHAIN)),
    );
    const sums: Variable[][] = places.map(() => []);
    let count = 0;
    for (const piece of rowPiecesOf(taps, this.width)) {
      const read = row(piece[0]);
      const readers = new Map<number, ((input: Vector) => void)[]>();
      for (const tap of piece) {
        const [accumulate, chain] = [this.weighted(tap.weight), count++ % chains];
        sums.forEach((partial, at) => {
          const offset = places[at] + lastOffset(tap) * this.pitch;
          const add = (input: Vector): void => {
            if (partial[chain]) code.set(partial[chain], accumulate(partial[chain], input));
            else partial[chain] = code.vector('sum', accumulate(undefined, input));
          };
          readers.set(offset, [...(readers.get(offset) ?? []), add]);
        });
      }
      for (const [offset, adds] of [...readers].sort(([a], [b]) => a - b)) {
        const load = read(offset);
        const input = adds.length > 1 ? code.vector('cells', load, request.unit === 'simd') : load;
        for (const add of adds) add(input);
      }
    }
    return sums.map(total);
  }

  private weighted(weight: number): (sum: Vector | undefined, input: Vector) => Vector {
    const index = this.loaded.indexOf(weight);
    if (index < 0) return (sum, input) => vec.accumulate(sum, weight, input);
    const first = index - (index % TABLE_LENGTH);
    const values = this.loaded.slice(first, first + TABLE_LENGTH);
    const table = this.kernel.table('weights', 'Weights that do not stay in registers.', values);
    const factor = this.code.vector(
      'weight',
      vec.broadcast(int.add(table, index - first)),
      this.request.unit === 'simd',
    );
    return (sum, input) => (sum ? vec.fma(factor, input, sum) : vec.mul(factor, input));
  }
}

function total(parts: readonly Vector[]): Vector {
  const half = parts.length >> 1;
  return half === 0 ? parts[0] : vec.add(total(parts.slice(0, half)), total(parts.slice(half)));
}
