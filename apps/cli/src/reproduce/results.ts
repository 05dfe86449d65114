// What `sm reproduce --json` prints. Every cycle count and every speedup that is not `published` is modelled.
import type { Timing } from './jobs';
import type { Case, Cell, PaperCover } from './published';

/** `paper` is the paper's plan, and `chosen` the planner's. */
export const METHODS = ['dlt', 'tv', 'paper', 'chosen'] as const;
export const PUBLISHED_METHODS = ['dlt', 'tv', 'paper'] as const;
export type Method = (typeof METHODS)[number];
export type PublishedMethod = (typeof PUBLISHED_METHODS)[number];

export const METHOD_NAMES: Readonly<Record<Method, string>> = {
  dlt: 'DLT',
  tv: 'TV',
  paper: "paper's plan",
  chosen: 'chosen plan',
};

export function byKey<K extends string, T>(keys: readonly K[], value: (key: K) => T): Record<K, T> {
  return Object.fromEntries(keys.map((key) => [key, value(key)])) as Record<K, T>;
}

export interface TableCell extends Cell {
  readonly stencil: string;
  readonly shape: readonly number[];
  readonly timings: Readonly<Record<Method | 'autovec', Timing>>;
  /** Over autovec. The baselines and the chosen plan may use non-temporal stores. */
  readonly speedup: Readonly<Record<Method, number>>;
  /** The same when every method has ordinary stores, as in the paper. */
  readonly speedupWithPlainStores: Readonly<Record<Method, number>>;
  /** With ordinary stores, over the plain loop as clang vectorizes it. Null without clang. */
  readonly speedupOverCompiler: Readonly<Record<Method, number>> | null;
  readonly autovecWithPlainStores: number;
  /** The cycles of the plan that the planner chooses when it may use only ordinary stores. */
  readonly chosenWithPlainStores: number;
}

export interface Summary {
  readonly speedup: Readonly<Record<Method, number>>;
  readonly speedupWithPlainStores: Readonly<Record<Method, number>>;
  readonly speedupOverCompiler: Readonly<Record<Method, number>> | null;
  readonly published: Readonly<Record<PublishedMethod, number>>;
  /** Spearman's, between the speedups with ordinary stores and the published ones. Null when there are too few cells. */
  readonly rankCorrelation: Readonly<Record<PublishedMethod | 'all', number | null>>;
  /** The paper's plan's cycles over the chosen plan's. */
  readonly chosenOverPaper: { readonly mean: number; readonly least: number; readonly meanWithPlainStores: number };
}

/** A point of the first figure: a star with one of the paper's covers. */
export interface CoverPoint extends Case {
  readonly cover: PaperCover;
  readonly unroll: string;
  readonly cycles: number;
}

/** A group of the second figure, in cycles: one tile at a time, unrolled, and unrolled with the paper's schedule. */
export interface SchedulingPoint extends Case {
  readonly naive: number;
  readonly unrolled: number;
  readonly scheduled: number;
}

export interface Tally {
  readonly holds: number;
  readonly of: number;
}

export interface Claim {
  readonly claim: string;
  readonly verdict: 'holds' | 'mostly' | 'fails';
  readonly modelled: Tally;
  /** The same test with clang's loop as the baseline. Null without clang, and for a claim that has no baseline. */
  readonly overCompiler: { readonly verdict: Claim['verdict']; readonly modelled: Tally } | null;
  /** The same test of the paper's own table. Null for a claim about a figure, whose numbers are not published. */
  readonly published: Tally | null;
}

/** Geometric means of the speedups, over the sample of cells, on a machine with one figure changed. */
export interface Sensitivity {
  readonly cells: readonly string[];
  readonly speedup: Readonly<Record<Method, number>>;
  readonly figures: readonly {
    readonly path: string;
    readonly value: number;
    readonly halved: Readonly<Record<Method, number>>;
    readonly doubled: Readonly<Record<Method, number>>;
  }[];
}

export interface Results {
  readonly modelled: true;
  readonly machine: string;
  /** The clang whose loop was timed. */
  readonly compiler: string | null;
  readonly kernelsChecked: number;
  readonly table: readonly TableCell[];
  /** Geometric means, unless they say otherwise. */
  readonly summary: Summary;
  readonly covers: readonly CoverPoint[];
  readonly scheduling: readonly SchedulingPoint[];
  readonly claims: readonly Claim[];
  readonly sensitivity: Sensitivity | null;
}
