// The start and the end of a call of a kernel with work space: it is allocated and filled, what only then can be checked
// is checked, and in the end it is released. On any failure, no grid has been touched.

import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import { type Int, STATUS_CODES, type Variable } from '../kernel/kernel';
import { everyAction, timesOf } from '../step';
import { addressOf, type GivenGrid, isNull, MOST_PAIRED, overlap, returnIf, spanOf } from './arguments';
import { type Box, whole } from './box';
import type { Given } from './parameters';
import { sortPoints, tableLength } from './points';
import type { Call, Driver, Shared } from './schedule';
import { SideArrays } from './side-arrays';
import { withStandIns } from './stand-ins';
import { cellsOf } from './threads';
import { storeUniform } from './uniform';
import type { Workspace } from './workspace';

/** Each thread's tally has a cache line to itself. */
export const TALLY_SPACING = 8;

/** What an entry point knows of its call. */
export interface Setting {
  readonly call: Call;
  readonly given: Given;
  readonly steps: Int;
  readonly grids: readonly GivenGrid[];
  /** Under MPI: the other ranks, the whole grid's extents, the indices in it of the first cell of this rank's arrays, and its own cells. */
  readonly ranks?: {
    readonly handle: Variable;
    readonly size: readonly Int[];
    readonly origin: readonly Int[];
    readonly own: Box;
  };
  /** Fields that the call keeps in the work space, besides those that loops carry. */
  readonly spares?: number;
}

/** A call with its work space. */
export interface Prepared {
  readonly call: Call;
  readonly tallies: Int;
  readonly spares: readonly Int[];
}

/** Refuses a solver's own arguments. An array for a list without points may be null. */
export function checkGiven(driver: Driver, code: RoutineBuilder, { arrays, counts, start }: Given, steps: Int): void {
  const faults = [int.lt(start, 0), ...counts.map((count) => int.lt(count, 0))];
  for (const [index, { role, timed, list }] of driver.workspace?.solver.arrays.entries() ?? []) {
    if (role === 'output') continue;
    faults.push(int.and(isNull(arrays[index]), list === undefined ? 1 : int.lt(0, counts[list])));
    const [first] = timesOf(driver.stencil, index);
    if (timed && first < 0) faults.push(int.and(int.lt(0, steps), int.lt(start, -first)));
  }
  for (const fault of faults) returnIf(code, fault, 'argument');
}

class Preparation {
  private readonly space: Workspace;
  private readonly size: readonly Int[];
  private readonly fault: Variable;

  constructor(
    private readonly driver: Driver,
    private readonly code: RoutineBuilder,
    private readonly setting: Setting,
  ) {
    this.space = driver.workspace as Workspace;
    this.size = setting.ranks?.size ?? setting.call.shape;
    this.fault = code.int('fault', 0);
  }

  run(body: (prepared: Prepared) => void): void {
    const { code, space, setting, fault, size } = this;
    const { call, given, ranks } = setting;
    const { solver } = space;
    const sideArrays = new SideArrays(this.driver, code, { ...setting, size });
    code.comment('The work space: whole numbers, elements and tallies.');
    const threads = code.name('threads', int.max(int.min({ op: 'threads' }, call.shape[0]), 1));
    const span = code.name(
      'buffer_span',
      space.spanFor(
        call.shape.map((n) => int.max(n, 1)),
        call.stride,
      ),
    );
    const gridSpan = int.mul(int.add(int.div(int.max(spanOf(call.shape, call.stride), 0), 16), 9), 16);
    const carries = solver.temporaries.flatMap(({ kind }, n) => (kind === 'carry' ? [call.fields.length + n] : []));
    const padded = [...space.padding.keys()];
    const tables = space.pointPatches.map((patch) => tableLength(patch, size, given.counts));
    const parts = [
      16 * Math.ceil((solver.totals + 1) / 16),
      int.mul(int.mul(space.buffers, span), threads),
      ...Array<Int>(carries.length + (setting.spares ?? 0)).fill(gridSpan),
      ...padded.map((array) => cellsOf(sideArrays.paddedExtents(array))),
    ];
    const startsOf = (first: Int, lengths: readonly Int[]): Int[] => {
      const offsets = [first];
      for (const [at, length] of lengths.entries()) offsets.push(code.name('offset', int.add(offsets[at], length)));
      return offsets;
    };
    const [intStarts, starts] = [startsOf(space.fixedInts + setting.grids.length, tables), startsOf(0, parts)];
    const allocate = (name: string, type: Variable['type'], count: Int): Variable => {
      const variable = code.variable(name, type);
      code.emit({ op: 'allocate', variable, count });
      code.if(isNull(variable), () => code.set(fault, STATUS_CODES.memory));
      return variable;
    };
    const ints = allocate('ints', 'indices', intStarts[tables.length]);
    const elements = allocate('elements', 'pointer', starts[parts.length]);
    const tallies = allocate('tallies', 'tallies', int.mul(TALLY_SPACING, int.add(threads, 1)));
    const release = (): void => {
      for (const variable of [tallies, elements, ints]) code.emit({ op: 'release', variable });
    };
    const agree = (): void => ranks && code.emit({ op: 'agree', ranks: ranks.handle, variable: fault });
    const whileFine = (work: () => void): void => code.if(int.eq(fault, 0), work);

    const [totals, scratch, ...others] = parts.map((_, n) => int.add(elements, starts[n]));
    const shared: Shared = { ints, totals, scratch, step: 0, arrays: given.arrays };
    whileFine(() => {
      this.fill(shared, span, intStarts);
      this.checkOverlaps(shared);
      this.checkPlaces({ ...call, shared });
    });
    agree();
    whileFine(() => {
      for (const patch of space.pointPatches) sortPoints(this.driver, code, shared, patch);
      sideArrays.clearRecordings();
      const copies = others.slice(others.length - padded.length);
      const arrays = given.arrays.map((array, n) =>
        space.padding.has(n) ? sideArrays.pad(n, copies[padded.indexOf(n)]) : array,
      );
      const fields = [
        ...call.fields,
        ...solver.temporaries.map((_, n) => others[carries.indexOf(call.fields.length + n)] ?? 0),
      ];
      const spares = others.slice(carries.length);
      const run = (own: Call): void => body({ call: own, tallies, spares });
      withStandIns(this.driver, code, { ...call, fields, shared: { ...shared, arrays } }, ranks?.handle, run, release);
    });
    release();
    for (const status of ['memory', 'overlap', 'argument'] as const)
      returnIf(code, int.eq(fault, STATUS_CODES[status]), status);
  }

  private refuseIf(test: Int): void {
    this.code.if(test, () => this.code.set(this.fault, STATUS_CODES.argument));
  }

  private set({ ints }: Shared, index: Int, value: Int): void {
    this.code.emit({ op: 'set-entry', array: ints, index, value });
  }

  private fill(shared: Shared, span: Int, tables: readonly Int[]): void {
    const { space, setting, size } = this;
    const own = setting.ranks?.own ?? whole(size);
    const regions = everyAction(space.solver.step).some(
      (one) => one.kind === 'patch' && 'field' in one.into && one.at.some(({ kind }) => kind === 'own'),
    );
    const parts = {
      origin: setting.ranks?.origin ?? size.map(() => 0),
      size,
      start: [setting.given.start],
      span: [span],
      rim: [Number(regions)],
      count: setting.given.counts,
      points: tables.slice(0, -1),
      own: [...own.lo, ...own.hi],
    };
    for (const [part, values] of Object.entries(parts)) {
      for (const [n, value] of values.entries()) this.set(shared, space.indexOf(part as keyof typeof parts, n), value);
    }
  }

  private checkOverlaps(shared: Shared): void {
    const { code, space, setting } = this;
    const { grids, call } = setting;
    if (grids.length <= MOST_PAIRED) return;
    // The grids that are written come first, and each is compared with all those after it.
    const sorted = grids.toSorted((a, b) => Number(b.written) - Number(a.written));
    for (const [n, { at }] of sorted.entries()) this.set(shared, space.fixedInts + n, addressOf(at));
    const address = (n: Int): Int => ({ op: 'entry', array: shared.ints, index: int.add(n, space.fixedInts) });
    const { span } = grids[1];
    code.for('a', 0, grids.filter(({ written }) => written).length, 1, (a) =>
      code.for('b', int.add(a, 1), grids.length, 1, (b) =>
        overlap(code, this.driver, call, address(a), address(b), span, span, () =>
          code.set(this.fault, STATUS_CODES.overlap),
        ),
      ),
    );
  }

  /** Works out the positions, and refuses a cell or a point outside the grid. It also notes whether a patch may touch a rim. */
  private checkPlaces(call: Call & { shared: Shared }): void {
    const { driver, code, space, size } = this;
    const { shared } = call;
    const spare = int.add(shared.totals, space.spareTotal);
    for (const [n, { value }] of space.solver.positions.entries()) {
      storeUniform(driver, code, `position${n}`, { value }, call, spare);
      const position = code.int('position', { op: 'cell', from: spare, up: false });
      this.refuseIf(int.or(int.lt(position, 0), int.ne(position, { op: 'cell', from: spare, up: true })));
      this.set(shared, space.indexOf('position', n), position);
    }
    const actions = everyAction(space.solver.step);
    for (const action of actions)
      if (action.kind === 'repeat') this.refuseIf(int.lt(space.anchor(shared, action.count, 0), 1));
    const written = actions.flatMap((one) =>
      one.kind === 'patch' && 'field' in one.into ? one.at.map((at, axis) => JSON.stringify([axis, at])) : [],
    );
    for (const { axis, at } of space.solver.bounds) {
      const by = driver.boundary.modes[axis] === 'fixed' ? at.by : 0;
      const check = (below: Int, above: Int): void => {
        this.refuseIf(int.or(int.lt(below, Math.max(0, -by)), int.le(size[axis], int.add(above, Math.max(0, by)))));
        if (!written.includes(JSON.stringify([axis, at]))) return;
        const radius = space.radius[axis];
        code.if(int.or(int.lt(below, radius), int.le(size[axis], int.add(above, radius))), () =>
          this.set(shared, space.indexOf('rim'), 1),
        );
      };
      if (at.kind === 'fixed') {
        const cell = code.name('cell', space.anchor(shared, at.anchor, axis));
        check(cell, cell);
        continue;
      }
      code.for('item', 0, this.setting.given.counts[space.solver.arrays[at.array].list as number], 1, (item) => {
        const cell = (up: boolean): Int =>
          code.int(
            'cell',
            int.sub({ op: 'cell', from: int.add(shared.arrays[at.array], item), up }, driver.stencil.firstIndex ?? 0),
          );
        check(cell(false), cell(true));
      });
    }
  }
}

/** Runs the body with the work space, if the kernel has one. */
export function withWorkspace(
  driver: Driver,
  code: RoutineBuilder,
  setting: Setting,
  body: (prepared: Prepared) => void,
): void {
  if (driver.workspace) new Preparation(driver, code, setting).run(body);
  else {
    const run = (call: Call): void => body({ call, tallies: 0, spares: [] });
    withStandIns(driver, code, setting.call, setting.ranks?.handle, run, () => {});
  }
}
