// The paper's spelling of an unrolling: j8 in 2D, and i4k2 in 3D.
import { InputError } from '@sm/ir';
import type { Unroll } from './sweep/choices';

export function formatUnroll({ planes, across }: Unroll, rank: number): string {
  if (rank < 3) return `${'ij'[rank - 1]}${across}`;
  return `${planes > 1 ? `i${planes}` : ''}${across > 1 || planes === 1 ? `k${across}` : ''}`;
}

export function parseUnroll(text: string, rank: number): Unroll {
  const example = formatUnroll({ planes: 4, across: rank === 3 ? 2 : 8 }, rank);
  const parts = [...text.matchAll(/([ijk])([1-9]\d{0,3})/g)];
  const factors = new Map(parts.map(([, axis, factor]) => [axis, Number(factor)]));
  if (parts.length === 0 || parts.map(([part]) => part).join('') !== text || factors.size < parts.length) {
    throw new InputError(
      `cannot read the unrolling ${JSON.stringify(text)}: write each axis and its factor, as in ${example}`,
    );
  }
  // A 1D array is cut into rows, so its axis may go by either name.
  const axes = [['i', 'j'], ['j'], ['i', 'k']][rank - 1];
  const total = [...factors.values()].reduce((a, b) => a * b);
  const stray = [...factors].find(([axis, factor]) => factor > 1 && !axes.includes(axis));
  if (stray) {
    const cause = stray[0] === 'k' ? `a ${rank}D stencil has no axis k` : `a tile's rows already run along ${stray[0]}`;
    const nearest = formatUnroll({ planes: 1, across: Math.min(total, 8) }, rank);
    throw new InputError(`cannot unroll by ${text}: ${cause}. The nearest unrolling is ${nearest}`);
  }
  return rank === 3 ? { planes: factors.get('i') ?? 1, across: factors.get('k') ?? 1 } : { planes: 1, across: total };
}

/** The largest unrolling within `wanted` that has at most `tiles` tiles, and the closest to it in shape. */
export function nearestUnroll(wanted: Unroll, tiles: number): Unroll {
  let best: Unroll = { planes: 1, across: 1 };
  const score = ({ planes, across }: Unroll): number =>
    planes * across - Math.abs(Math.log((planes * wanted.across) / (across * wanted.planes))) / 100;
  for (let planes = 1; planes <= Math.min(wanted.planes, tiles); planes++) {
    const next = { planes, across: Math.min(wanted.across, Math.floor(tiles / planes)) };
    if (score(next) > score(best)) best = next;
  }
  return best;
}
