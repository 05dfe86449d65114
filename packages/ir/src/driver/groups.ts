// Decides which statements run together, which grids need not exist whole, and which levels are overwritten in place.
import { hasEdges, hasRim } from '../boundary';
import type { Action } from '../solver';
import type { Statement } from '../stencil';
import { everyAction, lookupsOf, solverOf, stagesOf } from '../step';
import { followingExtreme } from './following-extreme';
import { type Access, accessesOf, type Direction, gapBetween, reachOf, readsOf } from './footprint';
import { type Extreme, extremeOf, type Group, isSkewed, type Member, usesOfGroup } from './group';
import { fieldsReadBy, privateRuns } from './intermediates';
import { differsByCell } from './lookups';
import { bestTurn } from './pass/streams';
import type { Passes, PassWork, Problem, Schedule } from './schedule';
import { padsLongSum } from './workspace';

/** These keep a pass's streams few enough for the prefetchers, and its code short. */
const [MOST_MEMBERS, MOST_WORK] = [24, 500];

/** The operations that two statements must have in common for a pass to pay in any case. */
const WORTH_SHARING = 8;
/** A longer chain of stored formulas is too much work for a pass, and even counting that work takes many seconds. */
const MOST_STAGES = 14;

type Update = Extract<Action, { kind: 'update' }>;

/** How a group runs: by one routine for all its statements, or by their own sweeps, a block at a time if there are several. */
export interface Unit {
  readonly group: Group;
  readonly how: 'pass' | 'sweeps';
  /** Whether a pass's turns may take a form that is for small grids only. */
  readonly isForSmall?: boolean;
}

/**
 * What groups are for: grids that are `large` or `small` by `Passes.from`, or steps in which every grid is `whole` and no
 * statement lags. Across ranks they must be, since a statement reads others' results from halos.
 */
export type Purpose = 'large' | 'small' | 'whole';

export interface Groups {
  readonly purpose: Purpose;
  /** The step's actions. The first update of a group stands for all of them. */
  readonly step: readonly Action[];
  readonly units: ReadonlyMap<Action, Unit>;
  /** For each reduction that a pass takes along. */
  readonly extremes: ReadonlyMap<Action, Extreme>;
}

class Grouping {
  private readonly here: readonly number[];
  /** Whether the ends of a pass's rows cost so much that it pays only if it saves arithmetic. */
  private readonly isFrugal: boolean;

  constructor(
    private readonly problem: Problem,
    private readonly schedule: Schedule,
    private readonly purpose: Purpose,
  ) {
    this.here = problem.stencil.axes.map(() => 0);
    this.isFrugal = purpose === 'small' && !schedule.passes?.hasCheapEnds;
  }

  /** The units of updates that follow each other. `later` has the actions after them. */
  unitsOf(updates: readonly number[], later: readonly Action[]): Unit[] {
    const plain = (statement: number): Member => ({ statement, isPrivate: false, back: this.here, forward: this.here });
    const runs =
      this.purpose === 'whole' ? updates.map((one) => [plain(one)]) : privateRuns(this.problem, updates.map(plain));
    const units: Unit[] = [];
    for (const unit of runs.flatMap((run) => this.settle(run))) {
      const before = units.at(-1);
      const joined = before && this.join(before.group, unit.group);
      if (joined) units[units.length - 1] = { group: joined, how: 'pass' };
      else units.push(unit);
    }
    units.push(this.withExtreme(units.pop() as Unit, later));
    const isForSmall = ({ group, how }: Unit): boolean =>
      this.purpose === 'small' && how === 'pass' && this.workOf(group).isForSmall;
    return units.map((unit) => (isForSmall(unit) ? { ...unit, isForSmall: true } : unit));
  }

  private withExtreme(unit: Unit, later: readonly Action[]): Unit {
    const gains = unit.group.every((member) => this.schedule.passes?.takesExtremes(this.statementOf(member)));
    const extreme = gains && this.purpose !== 'whole' && !this.isFrugal && followingExtreme(this.problem, later);
    if (!extreme) return unit;
    const isLone =
      unit.group.length === 1 && !padsLongSum(this.problem, this.statementOf(unit.group[0]), this.schedule);
    const pass = unit.how === 'pass' ? unit.group : isLone ? this.asPass(unit.group, true) : undefined;
    const last = pass?.at(-1);
    if (!pass || !last || last.isPrivate || isSkewed(pass)) return unit;
    return { group: pass.with(-1, { ...last, extreme }), how: 'pass' };
  }

  private statementOf({ statement }: Member): Statement {
    return this.problem.stencil.statements[statement];
  }

  private settle(run: Group): Unit[] {
    const { stencil, boundary } = this.problem;
    const pass = this.asPass(run, true) ?? this.asPass(run, false);
    const [first] = run;
    if (run.length === 1) {
      const statement = this.statementOf(first);
      if (!pass) return [{ group: run, how: 'sweeps' }];
      const savesTraffic = pass[0].overwrites !== undefined || this.schedule.passes?.prefers(statement);
      const { kept, stacked } = this.workOf(pass);
      const savesWork =
        stagesOf(stencil, statement).length > 0 ||
        kept > 0 ||
        (stacked > 0 && hasEdges(boundary) && pass[0].overwrites !== undefined);
      const needsEdge = hasEdges(boundary) && !padsLongSum(this.problem, statement, this.schedule);
      const gains = savesWork || (!this.isFrugal && savesTraffic && (needsEdge || this.purpose !== 'small'));
      return [gains ? { group: pass, how: 'pass' } : { group: run, how: 'sweeps' }];
    }
    if (pass) return [{ group: pass, how: 'pass' }];
    // A block's buffer cannot hold both ends of the first axis.
    const isRing = boundary.modes[0] === 'wrap' && this.offsetAxes(run).includes(0);
    const readsFar = run.some((one) => lookupsOf(this.statementOf(one).value).some((lookup) => lookup.of === 'field'));
    if (!isRing && !readsFar && !isSkewed(this.withLags(run))) return [{ group: run, how: 'sweeps' }];
    return run.flatMap((member) => this.settle([{ ...member, isPrivate: false }]));
  }

  private join(a: Group, b: Group): Group | undefined {
    const [first, second] = [a, b].map((group) => usesOfGroup(this.problem, group).fields);
    const joined = first.some((field) => second.includes(field)) ? this.asPass([...a, ...b], true) : undefined;
    if (!joined || !this.isFrugal) return joined;
    const [together, ...apart] = [joined, a, b].map((group) => this.workOf(group).operations);
    return apart[0] + apart[1] - together >= WORTH_SHARING ? joined : undefined;
  }

  private workOf(group: Group): PassWork {
    return bestTurn(
      this.problem,
      this.schedule.passes as Passes,
      this.schedule.lanes,
      group,
      ({ height }) => height === 1,
    );
  }

  /** The axes along which some of these members' private grids are read at an offset. */
  private offsetAxes(group: Group, members: Group = group): number[] {
    const reads = readsOf(this.problem, group, [...group.keys()]);
    const spans = members.flatMap((one) => (one.isPrivate && reads.get(this.statementOf(one).target)) || []);
    const { below, above } = reachOf(this.here.length, spans);
    return [...below.keys()].filter((axis) => below[axis] + above[axis] > 0);
  }

  /** The group as a pass would run it, if one can. */
  private asPass(members: Group, inPlace: boolean): Group | undefined {
    const { problem, schedule } = this;
    const { stencil, boundary } = problem;
    const { passes } = schedule;
    const computed = (member: Member): Statement[] => [
      this.statementOf(member),
      ...stagesOf(stencil, this.statementOf(member)).map(({ statement }) => stencil.statements[statement]),
    ];
    const lookups = (member: Member) => computed(member).flatMap(({ value }) => lookupsOf(value));
    if (!passes || members.length > MOST_MEMBERS || !members.flatMap(computed).every(passes.suits)) return undefined;
    if (members.some((member) => computed(member).length > MOST_STAGES)) return undefined;
    if (members.flatMap(lookups).some((lookup) => lookup.of === 'field')) return undefined;

    // Outside the grid, a private grid is its own formula only under `wrap`, and only if that has no index in it.
    const placed = members.filter((one) => lookups(one).some((lookup) => differsByCell(lookup, solverOf(stencil))));
    const isTurned = (axis: number): boolean => ['nearest', 'reflect', 'mirror'].includes(boundary.modes[axis]);
    const placedAxes = this.offsetAxes(members, placed);
    if (this.offsetAxes(members).some(isTurned) || placedAxes.some((axis) => boundary.modes[axis] === 'wrap'))
      return undefined;
    // On a small grid, such a group is faster in blocks.
    if (this.isFrugal && placedAxes.length > 0) return undefined;
    // Its rows outside the grid are computed under any boundary, and a side array has no values there.
    const readArrays = placed.filter((one) => lookups(one).some((lookup) => lookup.of === 'array'));
    if (this.offsetAxes(members, readArrays).length > 0) return undefined;

    const group = this.withLags(
      members.map((one, n) => ({ ...one, overwrites: inPlace ? this.oldLevel(members, n) : undefined })),
    );
    if (isSkewed(group)) {
      const lagsAtEdge = group.some(({ back, forward }) =>
        boundary.modes.some((mode, a) => !hasRim(mode) && back[a] + forward[a] > 0),
      );
      if (this.purpose === 'whole' || lagsAtEdge || placed.length > 0 || group.some(({ isPrivate }) => isPrivate))
        return undefined;
    }
    const { loads, operations, carried } = this.workOf(group);
    return loads + operations <= MOST_WORK && carried <= 2 * passes.registers ? group : undefined;
  }

  /** The level that a member's result may overwrite: the oldest of its grid, if nothing needs that afterwards. */
  private oldLevel(group: Group, member: number): number | undefined {
    const { stencil } = this.problem;
    const { statement } = group[member];
    const old = stencil.chains.find(([head]) => head === stencil.statements[statement].target)?.at(-1);
    const { step } = solverOf(stencil);
    const at = step.findIndex((action) => action.kind === 'update' && action.statement === statement);
    if (old === undefined || at < 0) return undefined;
    const isReadLater =
      everyAction(step.slice(at + 1)).some((action) => fieldsReadBy(this.problem, action).includes(old)) ||
      readsOf(this.problem, group, [...group.keys()].slice(member + 1)).has(old);
    const own = readsOf(this.problem, group, [member]).get(old);
    return isReadLater || (own && [...own.low, ...own.high].some(Boolean)) ? undefined : old;
  }

  private withLags(group: Group): Group {
    const bufferOf = (field: number): number =>
      group.find((member) => this.statementOf(member).target === field)?.overwrites ?? field;
    const accesses = group.map((_, n): Access[] =>
      accessesOf(this.problem, group, n).map((access) => ({ ...access, field: bufferOf(access.field) })),
    );
    const lagging: Member[] = [];
    for (const [n, member] of group.entries()) {
      const lags = (direction: Direction): number[] =>
        this.here.map((_, axis) =>
          Math.max(
            0,
            ...lagging.map((one, m) => one[direction][axis] + gapBetween(accesses[m], accesses[n], axis, direction)),
          ),
        );
      lagging.push({ ...member, back: lags('back'), forward: lags('forward') });
    }
    // Each member then takes the last row that it can, which the members after it still have in registers.
    for (let n = group.length - 2; n >= 0; n--) {
      const back = lagging[n].back.map((lag, axis) => {
        const limits = lagging.map((one, m) =>
          m > n ? one.back[axis] - gapBetween(accesses[n], accesses[m], axis, 'back') : Infinity,
        );
        const latest = Math.min(...limits, Math.max(...lagging.map((one) => one.back[axis])));
        return axis < this.here.length - 1 ? latest : lag;
      });
      lagging[n] = { ...lagging[n], back };
    }
    return lagging;
  }
}

export function groupsOf(problem: Problem, schedule: Schedule, purpose: Purpose): Groups {
  const grouping = new Grouping(problem, schedule, purpose);
  const units = new Map<Action, Unit>();
  const grouped = (actions: readonly Action[]): Action[] => {
    const step: Action[] = [];
    for (let at = 0; at < actions.length; ) {
      const action = actions[at];
      if (action.kind !== 'update') {
        step.push(action.kind === 'repeat' ? { ...action, body: grouped(action.body) } : action);
        at++;
        continue;
      }
      const end = actions.findIndex((other, n) => n > at && other.kind !== 'update');
      const updates = actions.slice(at, end < 0 ? undefined : end) as Update[];
      for (const unit of grouping.unitsOf(
        updates.map(({ statement }) => statement),
        actions.slice(at + updates.length),
      )) {
        units.set(actions[at], unit);
        step.push(actions[at]);
        at += unit.group.length;
      }
    }
    return step;
  };
  const step = grouped(solverOf(problem.stencil).step);
  const taken = [...units.values()].flatMap(({ group }) => extremeOf(group) ?? []);
  return { purpose, step, units, extremes: new Map(taken.map((one) => [one.action, one])) };
}
