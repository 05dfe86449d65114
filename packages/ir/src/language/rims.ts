// The rim is the cells that a statement leaves out under the boundary `fixed`. This decides how wide it is, and which
// grid it is copied from.
//
// An intermediate is a grid that is assigned, and is neither an input nor stepped in time. Its rim is a copy of some
// grid that it reads. If it is an average of that grid, the copy is a fair value for it. If it is a Laplacian or a flux,
// the copy is only a filler, and no later statement should compute with it.
import { totalOf } from '../accuracy/written';
import type { Reach, Tap } from '../stencil';

/** Weights that are typed to a few digits, such as three times 0.333, still make an average. */
const NEARLY_ONE = 0.005;

/** What the rules need to know of a statement. Grids are numbered as fields. */
export interface RimQuestion {
  readonly target: number;
  readonly isIntermediate: boolean;
  /** The grid's own earlier value, if it is stepped in time. */
  readonly earlier: number | undefined;
  /** The grids that its text reads, in that order. */
  readonly mentioned: readonly number[];
  /** Its reads with constant weights, outside every product and function. */
  readonly linear: readonly Tap[];
  /** All its reads. */
  readonly reads: readonly Pick<Tap, 'field' | 'offset'>[];
  readonly reach: Reach;
}

export interface Rim {
  readonly reach: Reach;
  readonly keeps: number | undefined;
  /** The intermediates whose filler it still computes with, and the axes on which it does. */
  readonly misreads: readonly { readonly field: number; readonly axes: readonly number[] }[];
}

/** The cells of an intermediate that hold filler, and the grid that the filler came from. */
interface Filler extends Reach {
  readonly source: number | undefined;
}

function widest(a: Reach, b: Reach): Reach {
  const side = (name: keyof Reach): number[] => a[name].map((cells, axis) => Math.max(cells, b[name][axis]));
  return { below: side('below'), above: side('above') };
}

const hasCells = ({ below, above }: Reach): boolean => [...below, ...above].some(Boolean);
const isOwnCell = ({ offset }: Pick<Tap, 'offset'>): boolean => !offset.some(Boolean);

/** Answers for each statement of a program in turn. */
export class Rims {
  private readonly fillers = new Map<number, Filler>();

  /** `sameGrid` says whether two fields are values of one grid. */
  constructor(private readonly sameGrid: (a: number, b: number) => boolean) {}

  decide(question: RimQuestion): Rim {
    const { target, isIntermediate, earlier, mentioned, linear, reads } = question;
    const inherited = reads.filter(isOwnCell).flatMap(({ field }) => this.fillers.get(field) ?? []);
    const combines = inherited.length > 0 && reads.some(({ field }) => field !== reads[0].field);
    const reach = combines ? inherited.reduce(widest, question.reach) : question.reach;

    const hasWeightOne = (field: number): boolean =>
      Math.abs(totalOf(linear.filter((tap) => tap.field === field)) - 1) <= NEARLY_ONE;
    const averages = (field: number): boolean => {
      const own = reads.filter((tap) => tap.field === field);
      // In `u[i] + 0.1*lap[i]`, the neighbours of u are read through the intermediate.
      if (own.every(isOwnCell)) return combines && !this.fillers.has(field);
      // `C[i] + A[i-1]` is no more an average of A than it is C with something added.
      return own.length > 1 || field === mentioned[0] || !hasWeightOne(mentioned[0]);
    };
    const averaged = [...new Set(mentioned)].find((field) => hasWeightOne(field) && averages(field));
    const keeps = earlier ?? averaged ?? mentioned.at(0);

    // A pointwise function of one intermediate has no rim of its own, and passes the filler on.
    const passed = !combines && reads.every(isOwnCell) ? inherited.at(0) : undefined;
    const kept = keeps === undefined ? undefined : this.fillers.get(keeps);
    const filler = passed ?? (averaged === undefined ? { ...reach, source: kept?.source ?? keeps } : kept);
    if (isIntermediate && filler && hasCells(filler)) this.fillers.set(target, filler);
    // Nothing is amiss when `u = fresh` brings back the rim that `fresh` copied from u.
    const harmless =
      passed && (isIntermediate || (passed.source !== undefined && this.sameGrid(passed.source, target)));
    return { reach, keeps, misreads: harmless ? [] : this.misreads(reads, reach) };
  }

  /** Says that a field's rim now holds values of the user's own. */
  forget(field: number): void {
    this.fillers.delete(field);
  }

  private misreads(reads: RimQuestion['reads'], { below, above }: Reach): Rim['misreads'] {
    return [...this.fillers].flatMap(([field, filler]) => {
      const meets = (axis: number, by: number): boolean =>
        below[axis] + by < filler.below[axis] || above[axis] - by < filler.above[axis];
      const own = reads.filter((tap) => tap.field === field);
      const axes = [...below.keys()].filter((axis) => own.some(({ offset }) => meets(axis, offset[axis])));
      return axes.length > 0 ? [{ field, axes }] : [];
    });
  }
}
