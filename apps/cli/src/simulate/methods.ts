import type { BaselineOptions } from '@sm/baselines';
import type { Option } from 'commander';
import { choice } from '../flags';

export type Baseline = BaselineOptions['method'];
export type Method = 'matrix' | Baseline;

const METHODS: readonly Method[] = ['matrix', 'autovec', 'dlt', 'tv'];

export const methodOption = (description: string): Option => choice('--method <method>', description, METHODS);

/** Why a baseline's cycles mean less on a machine whose vector instructions all go to a separate SME unit. */
export const STREAMING_BASELINES: string =
  "this machine's SVE instructions run on its SME unit, in streaming mode, where vector arithmetic is slow. The " +
  'baselines are timed there. They are not the NEON loop that a compiler would give its cores, which sm bench measures.';
