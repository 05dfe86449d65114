import { InputError } from './error';
import { cellCount } from './grid';
import { LIMITS } from './limits';
import { randomSource } from './random';
import type { Stencil } from './stencil';
import { coordinates, weightsStencil } from './weights';

/** Names that count points, as the paper's do. */
const BY_POINTS: ReadonlyMap<string, string> = new Map([
  ['1d3p', 'box1d-r1'],
  ['1d5p', 'box1d-r2'],
  ['2d5p', 'star2d-r1'],
  ['2d9p', 'box2d-r1'],
  ['3d7p', 'star3d-r1'],
  ['3d27p', 'box3d-r1'],
]);

/** The common presets, for menus and suggestions. Higher orders work too. */
export const PRESET_NAMES: readonly string[] = [
  ...BY_POINTS.keys(),
  ...['box1d', 'box2d', 'star2d', 'box3d', 'star3d'].flatMap((family) => [1, 2, 3, 4].map((r) => `${family}-r${r}`)),
];

/**
 * The preset of this name, such as `box2d-r2`, `star3d-r4` or `3d27p`, if there is one. Its weights are fixed, positive
 * and irregular, and sum to 1, so that no symmetry or factoring flatters a benchmark.
 */
export function presetStencil(name: string): Stencil | undefined {
  const match = /^(box|star)([123])d-r([1-9]\d*)$/.exec(BY_POINTS.get(name) ?? name);
  if (!match) return undefined;
  const [star, rank, order] = [match[1] === 'star', Number(match[2]), Number(match[3])];
  const most = Math.min(LIMITS.radius, star ? Infinity : Math.floor((LIMITS.taps ** (1 / rank) - 1) / 2));
  if (order > most) throw new InputError(`${name} is too large: ${match[1]}${rank}d goes up to r${most}.`);

  const shape = Array.from({ length: rank }, () => 2 * order + 1);
  const random = randomSource(1000 * rank + order);
  const data = new Float64Array(cellCount(shape));
  const onAnAxis = (index: number): boolean => coordinates(index, shape).filter((x) => x !== order).length <= 1;
  for (let index = 0; index < data.length; index++) {
    if (!star || onAnAxis(index)) data[index] = 0.25 + random();
  }
  const total = data.reduce((sum, weight) => sum + weight, 0);
  return weightsStencil({ shape, data: data.map((weight) => weight / total) }, name);
}
