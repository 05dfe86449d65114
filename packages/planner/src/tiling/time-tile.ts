// The geometry of time tiles, which is the driver's and so the same for every planner.
//
// A tile runs several steps on one piece of the grids, while that piece stays in cache. It has an extent on the first
// two axes and holds the third whole. Each statement needs its neighbours from the one before, so the tile moves back
// by the stencil's radius for each statement: it leans. Which cache to fill, and with what shape, is each planner's choice.
import { radiusOf, type Statement, type Stencil, sumsOf } from '@sm/ir';

/** The extent of the third axis when the grid is not known. */
const USUAL_ROW = 256;

const gridStatements = ({ statements, fields }: Stencil): Statement[] =>
  statements.filter(({ target }) => target < fields.length);

/** The most statements of a step of which each reads the one before. Those that do not read each other lean together. */
export function longestChain(stencil: Stencil): number {
  const lengths = new Map<number, number>();
  const own = new Set(gridStatements(stencil));
  for (const statement of stencil.statements) {
    const read = sumsOf(statement.value).flatMap(({ taps }) => taps.map(({ field }) => lengths.get(field) ?? 0));
    lengths.set(statement.target, read.reduce((a, b) => Math.max(a, b), 0) + Number(own.has(statement)));
  }
  return Math.max(...lengths.values());
}

export class TimeTileGeometry {
  readonly radius: readonly number[];
  /** How far a tile moves back on each axis in one step. */
  readonly lean: readonly number[];
  /** The grids that share the cache. */
  readonly fields: number;
  /** The cells of one grid behind each place on the first two axes: a whole row in 3D, and otherwise 1. */
  readonly rowCells: number;

  /** `leaning` is how many statements of a step move the tile back. */
  constructor(stencil: Stencil, shape?: readonly number[], leaning: number = gridStatements(stencil).length) {
    this.radius = radiusOf(stencil);
    this.lean = this.radius.map((cells) => cells * leaning);
    this.fields = stencil.fields.length;
    this.rowCells = stencil.axes.length === 3 ? (shape?.[2] ?? USUAL_ROW) : 1;
  }

  /** How far behind its own extent a tile reads on an axis, over so many steps. */
  overhang(axis: number, steps: number): number {
    return steps * this.lean[axis] + this.radius[axis];
  }

  /** The steps, not rounded, in which a tile leans back by this many cells on an axis. */
  stepsToLean(axis: number, cells: number): number {
    return cells / Math.max(this.lean[axis], 1);
  }

  /** How far a tile can reach on one of the first two axes, if it reaches `other` on the other and `cells` of each grid fit. */
  extentWithin(cells: number, other: number): number {
    return cells / other / this.rowCells;
  }
}
