import { readFileSync } from 'node:fs';
import { parseStencil, presetStencil, type Stencil, seededGrid, weightsStencil } from '@sm/ir';

export const GROUPS = [
  'in cache',
  'large',
  'separable',
  'programs',
  '32 steps',
  '32 steps in cache',
  'threads',
] as const;

export interface Case {
  readonly group: (typeof GROUPS)[number];
  readonly name: string;
  readonly stencil: Stencil;
  readonly shape: readonly number[];
  readonly steps: number;
}

const PRESETS = 'box2d-r1 box2d-r2 box2d-r3 star2d-r1 star2d-r3 box3d-r1 box3d-r2 star3d-r1 star3d-r4'.split(' ');
const PROGRAMS = 'jacobi-2d sobel chip-heat fdtd-2d binomial-5x5 heat-3d laplace-19 wave-25'.split(' ');
const FIRST_ORDER = PRESETS.filter((name) => name.endsWith('r1'));

function outerProduct(column: ArrayLike<number>, row: ArrayLike<number>): Stencil {
  const data = Float64Array.from(Array.from(column).flatMap((a) => Array.from(row, (b) => a * b)));
  return weightsStencil({ shape: [column.length, row.length], data });
}

function load(name: string): Stencil {
  if (name === 'separable-7x7') return outerProduct(seededGrid([7], 1).data, seededGrid([7], 2).data);
  if (name === 'binomial-5x5')
    return outerProduct(
      [1, 4, 6, 4, 1],
      [1, 4, 6, 4, 1].map((weight) => weight / 256),
    );
  return (
    presetStencil(name) ??
    parseStencil(readFileSync(new URL(`../../../examples/${name}.stencil`, import.meta.url), 'utf8'))
  );
}

const SIDES = { small: [128, 32], medium: [512, 64], large: [2048, 192] };

function cases(group: Case['group'], names: readonly string[], size: keyof typeof SIDES, steps = 1): Case[] {
  return names.map((name) => {
    const stencil = load(name);
    return { group, name, stencil, steps, shape: stencil.axes.map(() => SIDES[size][stencil.axes.length - 2]) };
  });
}

export const CASES: readonly Case[] = [
  ...cases('in cache', PRESETS, 'small'),
  ...cases('large', PRESETS, 'large'),
  ...cases('separable', ['separable-7x7'], 'small'),
  ...cases('separable', ['separable-7x7'], 'large'),
  ...cases('programs', PROGRAMS, 'small'),
  ...cases('programs', PROGRAMS, 'large'),
  ...cases('32 steps', [...FIRST_ORDER, 'wave-25'], 'large', 32),
  ...cases('32 steps in cache', FIRST_ORDER, 'small', 32),
  ...cases('threads', ['box2d-r3', 'box3d-r2'], 'medium'),
  ...cases('threads', ['box2d-r3', 'box3d-r2'], 'large'),
];
