// A quick estimate of a design's cycles, for grids in cache: each phase of a block takes as long as its busiest unit.
import { type Machine, type TimingClass, timingOf } from '@sm/isa';
import { GROUP } from '../array/slots';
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

/** Two busy resources never overlap perfectly. This much of the second's time shows, and more as it nears the first's. */
const CONTENTION = { least: 0.05, even: 0.25 };

const issued = ({ chain, crossings, rowsSet, ...counts }: Work): number =>
  Object.values(counts).reduce((a, b) => a + b);

function phaseCycles(work: Work, machine: Machine, vectorBytes: number): number {
  const { instructions, units, core, caches, smeUnit } = machine;
  const busy = new Map<string, number>();
  const use = (name: TimingClass, times: number, extra = 0): void => {
    const { unit, occupancy } = timingOf(machine, name);
    busy.set(unit, (busy.get(unit) ?? 0) + (times * occupancy + extra) / units[unit]);
  };
  /** Accesses of so many vectors each, of which some start inside a vector's width. */
  const access = (name: TimingClass, times: number, vectors: number, unaligned: number): void => {
    const lines = (vectors * vectorBytes) / caches.lineBytes;
    use(name, times * Math.ceil(lines) + unaligned * Math.min(1, lines), unaligned * (smeUnit?.unaligned ?? 0));
  };
  use('outerProduct', work.outerProducts);
  use('vectorFma', work.arithmetic);
  use('permute', work.permutes);
  use('tileMove', work.moves);
  use('groupMove', GROUP * work.groupMoves);
  use('arrayFma', GROUP * work.groupAdds);
  access('vectorLoad', work.loads, 1, work.crossings - work.stores);
  access('vectorStore', work.stores, 1, work.stores);
  access('vectorLoad', work.groupLoads, GROUP, work.groupLoads);
  access('groupStore', work.groupStores, GROUP, work.groupStores);
  const [first, second] = [...busy.values(), issued(work) / core.issueWidth].sort((a, b) => b - a);
  const contention = Math.max(CONTENTION.least, CONTENTION.even * (second / first) ** 4);
  return Math.max(
    first + contention * second,
    work.chain * instructions.outerProduct.latency + work.rowsSet * instructions.tileMove.latency,
  );
}

export function estimate({ problem, machine, interior }: Request, design: Design): Rated {
  const phases = workOf(problem, design, interior?.at(-2)).filter((work) => work.scalar > 0 || work.outerProducts > 0);
  const tiles = design.unroll.planes * design.unroll.across;
  // A phase fills and drains the pipeline once.
  const { latency: startUp, occupancy, unit } = machine.instructions.outerProduct;
  const perTile = (cost: (work: Work) => number): number =>
    phases.reduce((total, work) => total + cost(work), 0) / tiles;
  return {
    design,
    loads: perTile((work) => work.loads + work.groupLoads),
    instructions: perTile(issued),
    floor: Math.max(
      (perTile((work) => work.outerProducts) * occupancy) / machine.units[unit],
      perTile(issued) / machine.core.issueWidth,
    ),
    estimatedCycles: perTile((work) => phaseCycles(work, machine, problem.vectorBytes) + startUp),
  };
}
