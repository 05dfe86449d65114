// The order of the outer products that one input row feeds.
import type { Choices } from './choices';
import type { Read } from './inputs';

export interface Product {
  readonly tile: number;
  /** The line's number in its row loop. */
  readonly line: number;
  /** The line's offset along the unit-stride axis: the paper's ko. */
  readonly shift: number;
  /** The vectors whose weighted sum is the input. */
  readonly reads: readonly Read[];
}

/** How far a product may move up. Each one that it passes keeps a vector live for longer. */
const LOOKAHEAD = 12;

function sortedBy(products: readonly Product[], key: (product: Product) => number[]): Product[] {
  const keyed = products.map((product) => ({ product, key: key(product) }));
  keyed.sort((a, b) => a.key.reduce((order, value, at) => order || value - b.key[at], 0));
  return keyed.map(({ product }) => product);
}

function interleave(products: readonly Product[], tilesInFlight: number): Product[] {
  const waiting = [...products];
  const lastUse = new Map<number, number>();
  return products.map((_, now) => {
    const idle = ({ tile }: Product): number => Math.min(now - (lastUse.get(tile) ?? -tilesInFlight), tilesInFlight);
    const near = waiting.slice(0, LOOKAHEAD);
    // Near the end, the tile with the most left goes first, or its products would be the only ones to choose from.
    const backlog = ({ tile }: Product): number =>
      waiting.length > LOOKAHEAD ? 0 : near.filter((other) => other.tile === tile).length;
    const merit = near.map((product) => (idle(product) > 1 ? backlog(product) * tilesInFlight : 0) + idle(product));
    const [next] = waiting.splice(merit.indexOf(Math.max(...merit)), 1);
    lastUse.set(next.tile, now);
    return next;
  });
}

export function ordered(products: readonly Product[], { schedule, shifts }: Choices, tilesInFlight: number): Product[] {
  // Algorithm 1: plane by plane, then by shift and column, with each input scattered to all its tiles at once.
  const byPlane = ({ reads: [read], shift, tile }: Product): number[] => [
    read.field,
    read.plane,
    shift,
    read.column,
    tile,
  ];
  if (schedule !== 'auto') return sortedBy(products, byPlane);
  // Unaligned loads share nothing within a plane, so shifts can go outermost, and few coefficient vectors are live.
  const byShift = ({ reads: [read], shift, tile }: Product): number[] => [
    read.field,
    shift,
    read.plane,
    read.column,
    tile,
  ];
  // Factored lines share their reads, so they go tile by tile, or every read of the row would be live.
  const byTile = ({ tile, line }: Product): number[] => [tile, line];
  const factored = products.some((product) => product.reads.length > 1);
  return interleave(sortedBy(products, factored ? byTile : shifts === 'load' ? byShift : byPlane), tilesInFlight);
}
