import { DEFAULT_EXAMPLE } from './examples';

/** Every setting with a fixed set of values. Links hold these words, so one may be added but none removed. */
export const CHOICES = {
  cover: ['auto', 'parallel', 'orthogonal', 'hybrid', 'minimal', 'diagonal', 'factored'],
  schedule: ['auto', 'paper', 'naive'],
  dtype: ['f64', 'f32'],
  svl: ['128', '256', '512', '1024', '2048'],
  boundary: ['fixed', 'valid', 'constant', 'nearest', 'reflect', 'mirror', 'wrap'],
  machine: ['paper', 'apple-m4'],
  size: ['small', 'medium', 'large'],
  target: ['sme', 'asm', 'simd', 'header'],
} as const;

export const MOST_STEPS = 64;

type Chosen = { readonly [Name in keyof typeof CHOICES]: (typeof CHOICES)[Name][number] };

/** All that the playground shows follows from this. */
export interface State extends Chosen {
  /** A program in the stencil language, or a preset's name. */
  readonly source: string;
  /** Empty leaves it to the planner. */
  readonly unroll: string;
  /** How many steps the picture takes. */
  readonly steps: number;
}

/** The part of the state that a plan depends on. */
export type Design = Omit<State, 'size' | 'target' | 'steps'>;

export function designOf({ source, cover, schedule, unroll, dtype, svl, boundary, machine }: State): Design {
  return { source, cover, schedule, unroll, dtype, svl, boundary, machine };
}

export const DEFAULT_STATE: State = {
  schedule: 'auto',
  unroll: '',
  dtype: 'f64',
  svl: '512',
  machine: 'paper',
  size: 'small',
  target: 'sme',
  ...DEFAULT_EXAMPLE.state,
};
