import { readFileSync } from 'node:fs';
import {
  type BoundaryMode,
  type DType,
  parseStencil,
  presetStencil,
  type Stencil,
  seededGrid,
  weightsStencil,
} from '@sm/ir';

export const GROUPS = [
  'programs',
  'programs in cache',
  'in cache',
  'large',
  'filters',
  '32 steps',
  '32 steps in cache',
  'boundaries',
  'threads',
] as const;

/** The boundaries that compute every cell. */
export const EDGE_MODES = ['constant', 'nearest', 'reflect', 'mirror', 'wrap'] as const;

export interface Case {
  readonly group: (typeof GROUPS)[number];
  readonly name: string;
  readonly stencil: Stencil;
  readonly shape: readonly number[];
  readonly steps: number;
  readonly dtype: DType;
  readonly boundary: BoundaryMode;
  /** Random inputs lie between 0 and 1, or for these grids between 0 and a value at which the program is stable. */
  readonly scales: Readonly<Record<string, number>>;
}

const PRESETS = 'box2d-r1 box2d-r2 box2d-r3 star2d-r1 star2d-r3 box3d-r1 box3d-r2 star3d-r1 star3d-r4'.split(' ');
const FIRST_ORDER = PRESETS.filter((name) => name.endsWith('r1'));

function outerProduct(column: ArrayLike<number>, row: ArrayLike<number>): Stencil {
  const data = Float64Array.from(Array.from(column).flatMap((a) => Array.from(row, (b) => a * b)));
  return weightsStencil({ shape: [column.length, row.length], data });
}

/** Values for the scalars that an example leaves to its user. */
const SCALARS: Readonly<Record<string, Record<string, number>>> = {
  'chip-heat': { gain: 0.1, rx: 1, ry: 1.25, rz: 10 },
  poisson: { tolerance: 0 },
};

export function load(name: string): Stencil {
  if (name === 'separable-7x7') return outerProduct(seededGrid([7], 1).data, seededGrid([7], 2).data);
  if (name === 'binomial-5x5')
    return outerProduct(
      [1, 4, 6, 4, 1],
      [1, 4, 6, 4, 1].map((weight) => weight / 256),
    );
  const text = (): string => readFileSync(new URL(`../../../examples/${name}.stencil`, import.meta.url), 'utf8');
  return presetStencil(name) ?? parseStencil(text(), { params: new Map(Object.entries(SCALARS[name] ?? {})) });
}

const SIDES = { small: [128, 32], medium: [512, 64], large: [2048, 192] };

function cases(
  group: Case['group'],
  names: readonly string[],
  size: keyof typeof SIDES,
  more: Partial<Case> = {},
): Case[] {
  return names.map((name) => {
    const stencil = load(name);
    const shape = stencil.axes.map(() => SIDES[size][stencil.axes.length - 2]);
    return { group, name, stencil, shape, steps: 1, dtype: 'f64', boundary: 'fixed', scales: {}, ...more };
  });
}

/** Each solver of the examples as it is used, where that is not 32 steps in f64 under `fixed`, on 2048² or 192³ cells. */
const PROGRAMS: Readonly<Record<string, Partial<Case>>> = {
  hdiff: { shape: [80, 256, 256], steps: 1 },
  'fdtd-2d': {},
  'wave-25': { shape: [256, 256, 256], steps: 16, dtype: 'f32', scales: { v: 0.1 } },
  'gray-scott': { dtype: 'f32', boundary: 'wrap', scales: { v: 0.4 } },
  harris: { steps: 1, dtype: 'f32' },
  'seismic-shot': { dtype: 'f32', scales: { v: 0.3 } },
  'shallow-water': { boundary: 'wrap', scales: { h: 0.01, u: 0.01, v: 0.01 } },
  'lattice-boltzmann': { shape: [512, 1536], boundary: 'wrap' },
  cavity: { shape: [1024, 1024], steps: 8, scales: { u: 0.1, v: 0.1, p: 0.01 } },
  poisson: {},
  'red-black-sor': {},
  'chip-heat': { dtype: 'f32', boundary: 'nearest' },
  'heat-3d': {},
  life: { dtype: 'f32', boundary: 'wrap' },
};

const FILTERS = ['separable-7x7', 'binomial-5x5', 'sobel'];

export const CASES: readonly Case[] = [
  ...Object.entries(PROGRAMS).flatMap(([name, use]) => cases('programs', [name], 'large', { steps: 32, ...use })),
  ...Object.entries(PROGRAMS).flatMap(([name, { shape, ...use }]) =>
    cases('programs in cache', [name], 'small', { steps: 32, ...use }),
  ),
  ...cases('in cache', PRESETS, 'small'),
  ...cases('large', PRESETS, 'large'),
  ...cases('filters', FILTERS, 'small', { dtype: 'f32' }),
  ...cases('filters', FILTERS, 'large', { dtype: 'f32' }),
  ...cases('32 steps', FIRST_ORDER, 'large', { steps: 32 }),
  ...cases('32 steps in cache', FIRST_ORDER, 'small', { steps: 32 }),
  ...(['f32', 'f64'] as const).flatMap((dtype) => cases('boundaries', ['wave-25', 'star3d-r4'], 'medium', { dtype })),
  ...cases('threads', ['box2d-r3', 'box3d-r2'], 'large'),
];
