import type { TimingClass } from '../table/entry';
import { type Machine, timingOf } from './machine';
import type { Pipeline } from './pipeline';

export type Mix = Readonly<Partial<Record<TimingClass, number>>>;

/** Instructions executed. A load or store is one instruction, however much it moves. */
export interface Counters {
  readonly instructions: number;
  readonly outerProducts: number;
  readonly loads: number;
  readonly stores: number;
}

export interface ReportOptions {
  /** How many equal steps were run. Every count is given for one of them. */
  readonly steps?: number;
  /** The distinct bytes that one step reads and writes, for the bound on memory traffic. */
  readonly footprint?: { readonly read: number; readonly written: number };
}

/** Modelled, never measured. */
export interface TimingReport extends Counters {
  readonly machine: string;
  readonly cycles: number;
  /** Instructions by timing class. */
  readonly mix: Mix;
  /** The share of the time for which each of the machine's units was busy. */
  readonly unitUse: Readonly<Record<string, number>>;
  /** The same for the issue slots, the path from L2 to L1, and the memory channel. */
  readonly bandwidthUse: { readonly issue: number; readonly l2: number; readonly memory: number };
  /** Loads and stores that found their line neither in the cache nor on its way there. */
  readonly cacheMisses: { readonly l1: number; readonly l2: number };
  /** Bytes, with prefetches and write-backs. */
  readonly traffic: { readonly l2: number; readonly memoryRead: number; readonly memoryWritten: number };
  readonly mispredicts: number;
  /** Cycles in which nothing retired, by what the oldest instruction was waiting for. */
  readonly stalls: Readonly<Record<'cacheMisses' | 'busyUnits' | 'dependences' | 'mispredicts', number>>;
  /** In words: a resource that is busy three quarters of the time, or else the largest cause of stalls. */
  readonly binds: string;
  /** The cycles that the outer products, the loads and stores, or the compulsory memory traffic would take alone. */
  readonly lowerBounds: { readonly outerProducts: number; readonly loadsAndStores: number; readonly traffic: number };
}

const SATURATED = 0.75;

export function countersOf(mix: Mix): Counters {
  return {
    instructions: Object.values(mix).reduce((sum, count) => sum + count, 0),
    outerProducts: mix.outerProduct ?? 0,
    loads: (mix.load ?? 0) + (mix.vectorLoad ?? 0),
    stores: (mix.store ?? 0) + (mix.vectorStore ?? 0) + (mix.groupStore ?? 0),
  };
}

function divided<T extends object>(counts: T, by: number): T {
  return Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, count / by])) as T;
}

function largest(entries: readonly (readonly [string, number])[]): readonly [string, number] {
  return entries.reduce((best, entry) => (entry[1] > best[1] ? entry : best));
}

/** The cycles that the busiest unit needs for these classes alone. */
function unitBound(machine: Machine, mix: Mix, classes: readonly TimingClass[]): number {
  const cycles = new Map<string, number>();
  for (const name of classes) {
    const { unit, occupancy } = timingOf(machine, name);
    cycles.set(unit, (cycles.get(unit) ?? 0) + ((mix[name] ?? 0) * occupancy) / machine.units[unit]);
  }
  return Math.max(...cycles.values());
}

/** Whatever the caches cannot keep from one step to the next has to cross the memory channel, the dearer bytes last. */
function trafficBound({ l1, l2, memory }: Machine, { read, written } = { read: 0, written: 0 }): number {
  const [readCost, writeCost] = [1 / memory.readBytesPerCycle, 1 / memory.writeBytesPerCycle];
  const kept = l1.bytes + l2.bytes;
  const keptWritten = writeCost > readCost ? Math.min(written, kept) : Math.min(written, Math.max(0, kept - read));
  return Math.max(0, read - (kept - keptWritten)) * readCost + (written - keptWritten) * writeCost;
}

function whatBinds({
  unitUse,
  bandwidthUse,
  stalls,
}: Pick<TimingReport, 'unitUse' | 'bandwidthUse' | 'stalls'>): string {
  const [busiest, use] = largest([
    ...Object.entries(unitUse).map(([name, share]) => [`the ${name} unit`, share] as const),
    ['issue width', bandwidthUse.issue],
    ['L2 bandwidth', bandwidthUse.l2],
    ['memory bandwidth', bandwidthUse.memory],
  ]);
  if (use >= SATURATED) return busiest;
  return largest([
    [busiest, stalls.busyUnits],
    ['the latency of cache misses', stalls.cacheMisses],
    ['dependences', stalls.dependences],
    ['mispredicted branches', stalls.mispredicts],
  ])[0];
}

export function reportOf(pipeline: Pipeline, total: Mix, { steps = 1, footprint }: ReportOptions): TimingReport {
  const { machine, hierarchy } = pipeline;
  const { l1Misses, l2Misses, l2Lines, linesRead, linesWritten } = hierarchy.traffic;
  const { lineBytes } = machine.caches;
  const mix = divided(total, steps);
  const { cycles } = pipeline;
  // Work is counted when it is booked, so at the edges of a short run it can exceed the time.
  const share = (busy: number): number => (cycles > 0 ? Math.min(1, busy / cycles) : 0);
  const unitUse = Object.fromEntries([...pipeline.units].map(([name, unit]) => [name, share(unit.busyCycles)]));
  const bandwidthUse = {
    issue: share(countersOf(total).instructions / machine.core.issueWidth),
    l2: share(hierarchy.l2Port.busyCycles),
    memory: share(hierarchy.channel.busyCycles),
  };
  const stalls = divided(pipeline.stalls, steps);
  const traffic = {
    l2: l2Lines * lineBytes,
    memoryRead: linesRead * lineBytes,
    memoryWritten: linesWritten * lineBytes,
  };
  return {
    machine: machine.name,
    cycles: cycles / steps,
    ...divided(countersOf(total), steps),
    mix,
    unitUse,
    bandwidthUse,
    cacheMisses: divided({ l1: l1Misses, l2: l2Misses }, steps),
    traffic: divided(traffic, steps),
    mispredicts: pipeline.mispredicts / steps,
    stalls,
    binds: whatBinds({ unitUse, bandwidthUse, stalls }),
    lowerBounds: {
      outerProducts: unitBound(machine, mix, ['outerProduct']),
      loadsAndStores: unitBound(machine, mix, ['load', 'store', 'vectorLoad', 'vectorStore', 'groupStore']),
      traffic: trafficBound(machine, footprint),
    },
  };
}
