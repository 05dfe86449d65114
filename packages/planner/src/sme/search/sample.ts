// Times a design on the model, on the whole grid when that is cheap, and otherwise on a part that behaves like it.

import { cellCount } from '@sm/ir';
import { elementBytes } from '../../emulation/load';
import { Rig } from '../../emulation/rig';
import type { Design } from '../design';
import type { Request } from '../options';
import { linesOf } from '../split';
import { probeKernel } from './probe';

/** The instructions that a sample should take, and how many times that a slab of whole planes or rows may. */
const SAMPLE_INSTRUCTIONS = 100_000;
const STRETCH = 4;

/** No block is deeper, so every unrolling fits in a slab evenly. */
const SLAB_PLANES = 8;

/** Past these extents, by rank, a grid is as far out of any cache as it can be. */
const LONGEST = [2 ** 24, 2 ** 16, 2 ** 10];

/** What it costs to build and assemble a probe, in timed instructions. It grows slowly with the lines. */
const BUILD_COST = 30_000;

export class Sampler {
  /** The work so far, in timed instructions. A budget on this, and not on the clock, keeps plans repeatable. */
  spent = 0;
  private readonly box: readonly number[];
  private readonly whole: boolean;
  /** The part of the grids that is mapped: all of them, or what the sample and the caches can reach. */
  private readonly extent: readonly number[];
  private readonly warmUps: number;

  constructor(
    private readonly request: Request,
    fullShape: readonly number[],
    fullInterior: readonly number[],
    instructionsPerTile: number,
  ) {
    const interior = fullInterior.map((extent) => Math.min(extent, LONGEST[fullShape.length - 1]));
    const shape = interior.map((extent, axis) => extent + (fullShape[axis] - fullInterior[axis]));
    const { lanes } = request.problem;
    const affordable = (SAMPLE_INSTRUCTIONS / instructionsPerTile) * lanes * lanes;
    const units = [[8 * lanes * lanes], [lanes, 8 * lanes], [SLAB_PLANES, lanes, 8 * lanes]][interior.length - 1];
    const box = [...interior];
    for (const axis of box.keys()) {
      const room = (axis === 0 ? 1 : STRETCH) * affordable;
      const fitting = Math.floor(room / (cellCount(box) / box[axis]) / units[axis]) * units[axis];
      if (cellCount(box) > room) box[axis] = Math.min(box[axis], Math.max(fitting, units[axis]));
    }
    this.box = box;
    this.whole = cellCount(box) === cellCount(interior);
    this.warmUps = Math.min(Math.floor(affordable / cellCount(interior)), 4);
    const planes = Math.ceil(this.cacheCells() / cellCount([1, ...shape.slice(1)]));
    this.extent = shape.with(0, Math.min(shape[0], box[0] + shape[0] - interior[0] + planes));
  }

  /** Modelled cycles for each tile. */
  time(design: Design): number {
    const { problem, machine } = this.request;
    const { stencil, lanes } = problem;
    const bytes = elementBytes(problem);
    const rig = new Rig(probeKernel(problem, design, this.box), this.extent, machine);
    const { emulator, stride } = rig;
    const sweep = (): void =>
      stencil.statements.forEach(({ reach }, index) => {
        const first = reach.below.reduce((sum, cells, axis) => sum + cells * (stride[axis] ?? 1), 0);
        rig.call(`sweep${index}`, [
          ...stride,
          ...rig.fields.map((at) => at + first * bytes),
          ...stencil.scalars.map(() => 0),
        ]);
      });

    if (this.whole && this.warmUps > 0) {
      for (let step = 0; step < this.warmUps; step++) {
        sweep();
        rig.rotate();
      }
    } else {
      // Leaves the caches as the step before would: full of the grids' ends, with the output still to be written back.
      const count = Math.min(cellCount(this.extent), this.cacheCells());
      rig.call('touch', [count, ...rig.fields.map((at) => at + (cellCount(this.extent) - count) * bytes)]);
      rig.rotate();
    }
    this.spent += emulator.counters().instructions;
    emulator.resetCounters();
    sweep();
    const { cycles, instructions, traffic } = emulator.report();
    // A cache line that moves between the caches costs the model about as much as an instruction.
    this.spent += traffic.l2 / machine.caches.lineBytes;
    this.spent += instructions + BUILD_COST * Math.sqrt(Math.max(linesOf(design.splits).length, 1));
    return (cycles * lanes * lanes) / cellCount(this.box);
  }

  /** The cells of each grid that fill the caches. */
  private cacheCells(): number {
    const { problem, machine } = this.request;
    return Math.ceil((machine.l1.bytes + machine.l2.bytes) / elementBytes(problem) / problem.stencil.fields.length);
  }
}
