// A timing report, for a person to read.
import type { Machine, TimingReport } from '@sm/isa';

const BOUNDS: Readonly<Record<keyof TimingReport['lowerBounds'], string>> = {
  outerProducts: 'its outer products',
  loadsAndStores: 'its loads and stores',
  traffic: 'the memory traffic that the caches cannot avoid',
};

export interface LowerBound {
  /** The largest of the report's `lowerBounds`, and its name there. */
  readonly cycles: number;
  readonly by: keyof typeof BOUNDS;
  /** The step's cycles over the bound's. Null when the bound is 0. */
  readonly ratio: number | null;
}

export function lowerBoundOf({ lowerBounds, cycles }: TimingReport): LowerBound {
  const by = (Object.keys(BOUNDS) as LowerBound['by'][]).reduce((a, b) => (lowerBounds[b] > lowerBounds[a] ? b : a));
  return { cycles: lowerBounds[by], by, ratio: lowerBounds[by] > 0 ? cycles / lowerBounds[by] : null };
}

const count = (value: number): string => Math.round(value).toLocaleString('en-US');
const percent = (share: number): string => `${Math.round(100 * share)}%`;
const words = (name: string): string => name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

/** A number with the prefix that leaves it under 1000. */
function scaled(value: number, units: readonly string[]): string {
  const power = Math.max(0, Math.min(Math.floor(Math.log10(value) / 3), units.length - 1));
  return `${Number((value / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

const bytes = (value: number): string => scaled(value, ['B', 'kB', 'MB', 'GB']);

/** Shares, largest first, without those that round to nothing. */
function shares(parts: Readonly<Record<string, number>>, whole = 1): string {
  const shown = Object.entries(parts).filter(([, part]) => part / whole >= 0.005);
  const list = shown.sort(([, a], [, b]) => b - a).map(([name, part]) => `${name} ${percent(part / whole)}`);
  return list.join(', ') || 'none';
}

const inWords = (parts: object): Record<string, number> =>
  Object.fromEntries(Object.entries(parts).map(([name, part]) => [words(name), part]));

/** Labelled lines. `cells` is the size of the grid. */
export function describeReport(report: TimingReport, machine: Machine, cells: number): [string, string][] {
  const { cycles, instructions, cacheMisses, traffic, bandwidthUse } = report;
  const { gigahertz } = machine.core;
  const bound = lowerBoundOf(report);
  const time = scaled(cycles / gigahertz, ['ns', 'us', 'ms', 's']);
  const distance = bound.ratio === null ? '' : `; the step takes ${bound.ratio.toFixed(2)} times that`;
  return [
    [
      'Step',
      `${count(cycles)} modelled cycles: ${(cycles / cells).toPrecision(3)} a cell, or ${time} at ${gigahertz} GHz`,
    ],
    ['Bound by', report.binds],
    ['Lower bound', `${count(bound.cycles)} modelled cycles, for ${BOUNDS[bound.by]} alone${distance}`],
    [
      'Instructions',
      `${count(instructions)}, with ${count(report.outerProducts)} outer products, ${count(report.loads)} loads and ` +
        `${count(report.stores)} stores`,
    ],
    ['Mix', shares(inWords(report.mix), instructions)],
    ['Unit use', shares(report.unitUse)],
    ['Bandwidth use', shares({ issue: bandwidthUse.issue, L2: bandwidthUse.l2, memory: bandwidthUse.memory })],
    ['Stalls', shares(inWords(report.stalls), cycles)],
    ['Cache misses', `${count(cacheMisses.l1)} in L1, ${count(cacheMisses.l2)} in L2`],
    [
      'Traffic',
      `${bytes(traffic.l2)} between L1 and L2; ${bytes(traffic.memoryRead)} read from memory and ` +
        `${bytes(traffic.memoryWritten)} written`,
    ],
  ];
}
