// Which value of a grid each access means. A field is written by one statement, so a grid gets one for each of its values.
import { LIMITS } from '../limits';
import type { Field } from '../stencil';
import type { Place } from './arrays';
import { fail, quote, type Source } from './source';
import type { Access } from './syntax';

/** A grid's value at the start of a loop's turn. */
export interface Carried {
  readonly name: string;
  readonly role: 'carry';
  /** What it is in the first turn. */
  readonly first: Value;
}

export type Value = Field | Carried;

/** The values that one grid has during a step. */
export interface History {
  readonly name: string;
  readonly timed: boolean;
  /** What the step starts with, newest level first. Empty for a grid that is assigned before it is read. */
  readonly inputs: Field[];
  /** What it was last assigned. */
  latest?: Field;
}

interface Loop {
  /** The names, without components, of the grids that its body assigns. */
  readonly assigns: ReadonlySet<string>;
  /** How many fields had been assigned when it began. */
  readonly writesBefore: number;
  readonly carried: Map<History, Carried>;
}

export class Dataflow {
  /** In the order in which the text first needs them. */
  readonly grids = new Map<string, History>();
  readonly writes: Field[] = [];
  private readonly firstPlaces = new Map<string, Place>();
  private readonly loops: Loop[] = [];
  private fields = 0;

  /** `newest` is the time index that statements assign. It is `t+1` as a rule, but `u[t] = f(u[t-1])` means the same. */
  constructor(
    private readonly source: Source,
    private readonly assigned: ReadonlySet<string>,
    readonly newest: number,
  ) {}

  isCurrent({ time }: Place): boolean {
    return time === undefined || time === this.newest;
  }

  read(place: Place): Value {
    const { access, time } = place;
    const history = this.historyOf(place);
    if (time === undefined || !this.assigned.has(access.name) || (time === this.newest && history.latest))
      return this.current(place);
    if (time >= this.newest) {
      fail(
        this.source,
        access,
        `${quote(this.source, access)} has not been computed yet. Read an earlier level, or assign it first.`,
      );
    }
    return this.input(history, access, this.newest - 1 - time);
  }

  /** The value that a grid has now, which is its level `t` until it is assigned. */
  current(place: Place, depth: number = this.loops.length): Value {
    const history = this.historyOf(place);
    const loop = this.loops[depth - 1];
    if (!loop?.assigns.has(place.access.name) || this.isFrom(loop, history.latest))
      return history.latest ?? this.input(history, place.access, 0);
    const carried = loop.carried.get(history) ?? {
      name: history.name,
      role: 'carry',
      first: this.current(place, depth - 1),
    };
    loop.carried.set(history, carried);
    return carried;
  }

  /** The field that a statement on some cells may change in place: one that this turn of this loop has assigned. */
  patchable(place: Place): Field | undefined {
    const { latest } = this.historyOf(place);
    const loop = this.loops.at(-1);
    return !loop || this.isFrom(loop, latest) ? latest : undefined;
  }

  write(place: Place): Field {
    const history = this.historyOf(place);
    history.latest = this.newField(place.access, history.name, history.inputs.length > 0 ? 1 : 0, 'output');
    this.writes.push(history.latest);
    return history.latest;
  }

  /** Goes through a loop's body, and returns what each turn hands to the next. */
  loop(assigns: ReadonlySet<string>, body: () => void): { carried: Carried; next: Value }[] {
    const loop: Loop = { assigns, writesBefore: this.writes.length, carried: new Map() };
    this.loops.push(loop);
    body();
    this.loops.pop();
    // Another component of a grid that the loop assigns may well stay as it is.
    return [...loop.carried].map(([{ latest }, carried]) => ({
      carried,
      next: this.isFrom(loop, latest) ? (latest as Field) : carried.first,
    }));
  }

  /** Gives a program that reads no grid an input, so that it has a main grid like any other. */
  addUnreadInput(place: Place): void {
    this.input(this.historyOf(place), place.access, 0);
  }

  private isFrom(loop: Loop, field: Field | undefined): boolean {
    return field !== undefined && this.writes.indexOf(field) >= loop.writesBefore;
  }

  private historyOf(place: Place): History {
    const { name, access, time } = place;
    const first = this.firstPlaces.get(access.name) ?? place;
    if (!this.assigned.has(access.name) && time !== first.time) {
      fail(
        this.source,
        access,
        `'${access.name}' is never assigned, so it has only one time level: ${quote(this.source, first.access)}.`,
      );
    }
    const history = this.grids.get(name) ?? { name, timed: time !== undefined, inputs: [] };
    this.firstPlaces.set(access.name, first);
    this.grids.set(name, history);
    return history;
  }

  private input({ name, inputs }: History, access: Access, age: number): Field {
    if (age >= LIMITS.levels)
      fail(this.source, access, `this goes back more than ${LIMITS.levels} time levels, the limit.`);
    while (inputs.length <= age) inputs.push(this.newField(access, name, 0 - inputs.length, 'input'));
    return inputs[age];
  }

  private newField(access: Access, name: string, level: number, role: Field['role']): Field {
    if (++this.fields > LIMITS.fields) {
      fail(this.source, access, `a step needs more than ${LIMITS.fields} arrays here, which is the limit.`);
    }
    return { name, level, role };
  }
}
