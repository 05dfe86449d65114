// What a call does with profiles, series and recordings before its first step.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { vec } from '../kernel/vec';
import { everyAction, timesOf } from '../step';
import { denseStride, isNull } from './arguments';
import { copyPadded } from './pad';
import { arrayName, type Given } from './parameters';
import type { Driver } from './schedule';
import { cellsOf } from './threads';
import type { Workspace } from './workspace';

/** The recordings that patches write, each with the cells of one of its rows. */
export function cellRecordings(
  { workspace }: Driver,
  extentsOf: (array: number) => Int[],
): { array: number; cells: Int }[] {
  const arrays = everyAction(workspace?.solver.step ?? []).flatMap((one) =>
    one.kind === 'patch' && 'array' in one.into ? [one.into.array] : [],
  );
  return arrays.map((array) => ({ array, cells: cellsOf([1, ...extentsOf(array)]) }));
}

export class SideArrays {
  private readonly space: Workspace;

  /** `size` has the whole grid's extents. */
  constructor(
    private readonly driver: Driver,
    private readonly code: RoutineBuilder,
    private readonly setting: { readonly given: Given; readonly steps: Int; readonly size: readonly Int[] },
  ) {
    this.space = driver.workspace as Workspace;
  }

  /** A side array's extents as it is given, time aside. */
  private givenExtents(array: number): Int[] {
    const { list, axes } = this.space.solver.arrays[array];
    return [
      ...(list === undefined ? [] : [this.setting.given.counts[list]]),
      ...axes.map((axis) => this.setting.size[axis]),
    ];
  }

  /** Those of its padded copy: the rows of the times and the points that this call reads, and then its axes. */
  paddedExtents(array: number): Int[] {
    const { timed, list, axes } = this.space.solver.arrays[array];
    const [first, last] = timesOf(this.driver.stencil, array);
    const { steps, given } = this.setting;
    const times = timed ? int.choose(int.lt(0, steps), int.add(steps, last - first), 0) : 1;
    const padding = this.space.padding.get(array) as readonly number[];
    return [
      int.mul(times, list === undefined ? 1 : given.counts[list]),
      ...axes.map((axis, n) => int.add(this.setting.size[axis], 2 * padding[n])),
    ];
  }

  /** Copies a side array with the boundary's values around it. Returns where its first cell at t = 0 is, or would be. */
  pad(array: number, copy: Int): Int {
    const { driver, code, space, setting } = this;
    const { timed, list, axes } = space.solver.arrays[array];
    const padding = space.padding.get(array) as readonly number[];
    const extents = this.paddedExtents(array).map((extent) => code.name('extent', extent));
    const shape = [extents[0], ...axes.map((axis) => this.setting.size[axis])];
    const [stride, givenStride] = [denseStride(extents), denseStride(shape)];
    const skipped = timed
      ? code.name(
          'skipped',
          int.mul(
            int.add(setting.given.start, timesOf(driver.stencil, array)[0]),
            list === undefined ? 1 : setting.given.counts[list],
          ),
        )
      : 0;
    const box = {
      lo: [0, ...padding.map((cells) => 0 - cells)],
      hi: [shape[0], ...padding.map((cells, n) => int.add(shape[n + 1], cells))],
    };
    const from = { at: int.add(setting.given.arrays[array], int.mul(skipped, givenStride[0])), stride: givenStride };
    const modes = ['nearest' as const, ...axes.map((axis) => driver.boundary.modes[axis])];
    copyPadded(driver, code, modes, { shape, box, to: { at: copy, stride }, from });
    return code.int(
      `padded_${arrayName(driver.stencil, array)}`,
      int.sub(int.add(copy, int.dot([0, ...padding], stride)), int.mul(skipped, stride[0])),
    );
  }

  /** Cells that `fixed` leaves out stay zero, and so do those of other ranks until the recordings are merged. */
  clearRecordings(): void {
    const { driver, code, setting } = this;
    const { lanes } = driver.schedule;
    for (const { array, cells } of cellRecordings(driver, (one) => this.givenExtents(one))) {
      const routine = driver.kernel.routine('clear', 'vector', 'Sets elements to zero.', (inner) => {
        const [to, count] = [inner.parameter('to', 'pointer'), inner.parameter('count', 'int')];
        const whole = inner.name('whole', int.sub(count, int.mod(count, lanes)));
        inner.for('x', 0, whole, lanes, (x) => inner.emit({ op: 'store', to: int.add(to, x), value: vec.constant(0) }));
        inner.for('x', whole, count, 1, (x) =>
          inner.emit({ op: 'store-lane', to: int.add(to, x), value: vec.constant(0), lane: 0 }),
        );
      });
      const to = setting.given.arrays[array];
      code.if(int.eq(isNull(to), 0), () => code.call(routine, [to, int.mul(setting.steps, cells)]));
    }
  }
}
