import type { TimingReport } from '@sm/isa';

type Numbers = Readonly<Record<string, unknown>>;

function combine<T>(a: T, b: T, formula: (a: number, b: number) => number): T {
  if (typeof a === 'number') return Math.max(0, formula(a, (b ?? 0) as number)) as T;
  if (typeof a !== 'object') return a;
  const entries = Object.entries(a as Numbers).map(([key, value]) => [
    key,
    combine(value, (b as Numbers)[key], formula),
  ]);
  return Object.fromEntries(entries) as T;
}

/** One step's share of what a longer run did beyond a shorter one. What is done once for a whole run drops out. */
export function difference(longer: TimingReport, shorter: TimingReport, steps: number): TimingReport {
  const counts = combine(longer, shorter, (a, b) => (a - b) / steps);
  const share = (a: number, b: number): number =>
    Math.min(1, (a * longer.cycles - b * shorter.cycles) / (longer.cycles - shorter.cycles || 1));
  return {
    ...counts,
    unitUse: combine(longer.unitUse, shorter.unitUse, share),
    bandwidthUse: combine(longer.bandwidthUse, shorter.bandwidthUse, share),
    lowerBounds: { ...counts.lowerBounds, traffic: longer.lowerBounds.traffic / steps },
  };
}
