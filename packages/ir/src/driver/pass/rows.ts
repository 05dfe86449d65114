// The rows that a turn reads and writes: where each is in memory, and which of its columns count.
import { int } from '../../kernel/int';
import type { Int, Variable } from '../../kernel/kernel';
import { memo } from '../../memo';
import { type Box, isWithin } from '../box';
import type { Edge } from '../edge-reads';
import type { Landed, Landings } from './landings';
import type { OutsideRow } from './outside-row';
import type { Margins } from './shapes';
import type { Row, Turn } from './streams';

/** The columns `from <= x < to`. */
export interface Columns {
  readonly from: Int;
  readonly to: Int;
}

/** What a call of a pass is to do for one member. */
export interface Task {
  readonly target: number;
  /** The cells to store. */
  readonly box: Box;
  /** The member's rim on the last axis, and whether its rim is stored. */
  readonly rim: Margins;
  readonly hasRim: Int;
  /** For a private member: whether its grid was given. */
  readonly wanted?: Int;
  readonly isInPlace: boolean;
}

/** Declares each value when it is first asked for, which must be outside the loop along the row. */
export class Rows {
  /** The turn's own row. */
  readonly position: readonly Int[];
  private readonly values = new Map<string, Int>();
  /** With stacks, the rows that are left are few enough to have a register each. */
  private readonly hasRowPointers: boolean;

  constructor(
    private readonly edge: Edge,
    private readonly tasks: readonly Task[],
    private readonly axes: readonly Landings[],
    turn: Turn,
    private readonly outside?: OutsideRow,
  ) {
    this.position = axes.map(({ index }) => index);
    this.hasRowPointers = turn.stacked > 0;
    for (const { shape, row } of turn.streams) {
      if (shape.kind === 'field') {
        this.pointer(shape.field, row);
        this.exists(row);
      }
      if (shape.kind === 'bounded') this.within(shape.margins, row);
    }
    if (outside) this.standIn(outside, turn);
    for (const { member, row } of turn.outputs) {
      this.pointer(tasks[member].target, row);
      this.isStored(member, row);
    }
  }

  /** The first cell of a row. */
  pointer(field: number, row: Row): Int {
    return int.add(...this.parts(field, row));
  }

  /** The same as a pointer and an offset. In 3D, all the rows of a plane share the first, and all planes the second. */
  parts(field: number, row: Row): [Int, Int] {
    const { fields } = this.edge;
    const [outer = 0, inner = 0] = row.map((by, axis) => this.landing(axis, by).offset);
    if (this.hasRowPointers)
      return [
        this.named('row', [field, row], () => this.edge.code.pinned('row', int.add(fields[field], outer, inner))),
        0,
      ];
    return [this.named(row.length > 1 ? 'plane' : 'row', [field, row[0]], () => int.add(fields[field], outer)), inner];
  }

  /** 0 for a row that is the boundary's constant, and is nowhere in memory. */
  exists(row: Row): Int {
    return this.named('exists', row, () => int.or(this.outside?.fits ?? 0, this.isInside(row)));
  }

  /** Turns the pointers of the rows outside the grid to the row of its constant. */
  private standIn({ cells, fits }: OutsideRow, { streams }: Turn): void {
    const { code } = this.edge;
    const isClear = int.and(...this.axes.map(({ areInside }) => areInside));
    code.if(int.and(fits, int.eq(isClear, 0)), () => {
      for (const { shape, row } of streams) {
        if (shape.kind !== 'field' || !row.some(Boolean)) continue;
        const pointer = this.pointer(shape.field, row) as Variable;
        code.set(pointer, int.choose(this.isInside(row), pointer, cells));
      }
    });
  }

  private isInside(row: Row): Int {
    return int.and(...row.map((by, axis) => this.landing(axis, by).inside));
  }

  within(margins: readonly (Margins | undefined)[], row: Row): Int {
    const tests = row.flatMap((by, axis) => {
      const [own, x] = [margins[axis], int.add(this.position[axis], by)];
      return own ? [int.le(own[0], x), int.lt(x, int.sub(this.edge.shape[axis], own[1]))] : [];
    });
    return this.named('within', [...margins.slice(0, -1), row], () => int.and(...tests));
  }

  isStored(member: number, row: Row): Int {
    const position = row.map((by, axis) => int.add(this.position[axis], by));
    const test = isWithin(this.tasks[member].box, position);
    return this.named('stored', [JSON.stringify(test)], () => test);
  }

  storedColumns(member: number): Columns {
    const { lo, hi } = this.tasks[member].box;
    return { from: lo[lo.length - 1], to: hi[hi.length - 1] };
  }

  private named(name: string, key: readonly unknown[], value: () => Int): Int {
    return memo(this.values, `${name} ${key.join(' ')}`, () => this.edge.code.name(name, value()));
  }

  private landing(axis: number, by: number): Landed {
    return this.axes[axis].rows.get(by) as Landed;
  }
}
