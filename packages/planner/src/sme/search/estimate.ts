// A quick estimate of a design's cycles, for grids in cache: each phase of a block takes as long as its busiest unit.
import { type Machine, type TimingClass, timingOf } from '@sm/isa';
import { elementBytes } from '../../emulation/load';
import type { Design } from '../design';
import type { Request } from '../options';
import { type Work, workOf } from './work';

/** A design, and what it costs for each full tile. */
export interface Rated {
  readonly design: Design;
  readonly loads: number;
  readonly instructions: number;
  /** The cycles that its outer products alone take, or the issue of its instructions. */
  readonly floor: number;
  readonly estimatedCycles: number;
  readonly modelledCycles?: number;
}

/** Two busy resources never overlap perfectly. This much of the second's time shows. */
const CONTENTION = 0.05;

const issued = (work: Work): number => work.outerProducts + work.vector + work.loads + work.stores + work.scalar;

function phaseCycles(work: Work, machine: Machine, vectorBytes: number): number {
  const { instructions, units, core, caches, l2 } = machine;
  const busy = new Map<string, number>();
  const use = (name: TimingClass, times: number): void => {
    const { unit, occupancy } = timingOf(machine, name);
    busy.set(unit, (busy.get(unit) ?? 0) + (times * occupancy) / units[unit]);
  };
  const cacheLines = Math.ceil(vectorBytes / caches.lineBytes);
  const crossings = work.crossings * Math.min(1, vectorBytes / caches.lineBytes);
  use('outerProduct', work.outerProducts);
  use('vectorFma', work.vector);
  use('vectorLoad', work.loads * cacheLines + crossings);
  use('vectorStore', work.stores * cacheLines);
  const bytes = caches.vectorsBypassL1 ? (work.loads + work.stores) * vectorBytes : 0;
  const [first, second] = [...busy.values(), issued(work) / core.issueWidth, bytes / l2.bytesPerCycle].sort(
    (a, b) => b - a,
  );
  return Math.max(first + CONTENTION * second, work.chain * instructions.outerProduct.latency);
}

export function estimate({ problem, machine }: Request, design: Design): Rated {
  const phases = workOf(problem, design).filter((work) => work.scalar > 0 || work.outerProducts > 0);
  const tiles = design.unroll.planes * design.unroll.across;
  const vectorBytes = problem.lanes * elementBytes(problem);
  // A phase fills and drains the pipeline once.
  const { latency: startUp, occupancy, unit } = machine.instructions.outerProduct;
  const perTile = (cost: (work: Work) => number): number =>
    phases.reduce((total, work) => total + cost(work), 0) / tiles;
  return {
    design,
    loads: perTile((work) => work.loads),
    instructions: perTile(issued),
    floor: Math.max(
      (perTile((work) => work.outerProducts) * occupancy) / machine.units[unit],
      perTile(issued) / machine.core.issueWidth,
    ),
    estimatedCycles: perTile((work) => phaseCycles(work, machine, vectorBytes) + startUp),
  };
}
