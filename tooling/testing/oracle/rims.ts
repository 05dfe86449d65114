// What a formula reads once its names are substituted, and the rim that follows by the manual's two rules.
import { type Field, type Formula, fieldOf, lookUp, type Margin, type Scope } from './scope';
import { type Expr, type Index, type Indices, type Program, Redraw } from './tree';

/** A fixed cell or a point, and an offset from it. */
export interface Pinned {
  readonly index: Index;
  readonly by: number;
}

export interface Read {
  readonly field: Field;
  /** For each axis: an offset, a fixed position, or nothing if the array lacks the axis. */
  readonly offset: readonly (number | Pinned | undefined)[];
  /** Its constant weight in the formula, or NaN inside a product, a function or a condition. */
  readonly weight: number;
}

function moved(offset: Read['offset'], at: Indices): Read['offset'] {
  return offset.map((by, axis) => {
    const index = at[axis];
    if (typeof by !== 'number' || !index) return index && by;
    return index.kind === 'free' ? by + index.by : { index, by };
  });
}

function isSamePlace(a: Read['offset'][number], b: Read['offset'][number]): boolean {
  return typeof a === 'object' ? JSON.stringify(a) === JSON.stringify(b) : a === b;
}

function merged(reads: readonly Read[]): Read[] {
  const all: Read[] = [];
  for (const read of reads) {
    const isSame = ({ field, offset }: Read): boolean =>
      field === read.field && offset.every((by, axis) => isSamePlace(by, read.offset[axis]));
    const n = all.findIndex(isSame);
    if (n < 0) all.push(read);
    else if (Math.abs(all[n].weight + read.weight) < 1e-9) throw new Redraw('two weights cancel');
    else all[n] = { ...read, weight: all[n].weight + read.weight };
  }
  return all;
}

function constantOf(expr: Expr, program: Program): number {
  if (expr.kind === 'number') return expr.value;
  if (expr.kind === 'entry') return lookUp(program.tables, expr.table)[expr.n];
  return (expr.kind === 'scalar' ? program.constants.get(expr.name) : undefined) ?? Number.NaN;
}

const readsOfFormulas = new WeakMap<Formula, Read[]>();

/** In the order of the substituted text. */
export function readsOf(expr: Expr, scope: Scope, program: Program): Read[] {
  if (expr.kind === 'access') {
    const origin = expr.at.map(() => 0);
    return [{ field: fieldOf(scope, expr), offset: moved(origin, expr.at), weight: 1 }];
  }
  if (expr.kind === 'name' || expr.kind === 'let') {
    const formula = lookUp(scope.formulas, expr.name);
    const reads = readsOfFormulas.get(formula) ?? readsOf(formula.value, formula.scope, program);
    readsOfFormulas.set(formula, reads);
    return expr.kind === 'let' ? reads.map((read) => ({ ...read, offset: moved(read.offset, expr.at) })) : reads;
  }
  if (expr.kind !== 'apply') return [];
  const [a, b] = expr.args.map((arg) => constantOf(arg, program));
  const factors: Record<string, number[]> = { '+': [1, 1], '-': [1, -1], neg: [-1], '*': [b, a], '/': [1 / b] };
  const scaled = expr.args.flatMap((arg, n) => {
    const factor = factors[expr.op]?.[n] ?? Number.NaN;
    return factor === 0 ? [] : readsOf(arg, scope, program).map((read) => ({ ...read, weight: factor * read.weight }));
  });
  return merged(scaled);
}

export function widest(rank: number, margins: readonly Margin[]): Margin {
  const side = (name: keyof Margin): number[] =>
    Array.from({ length: rank }, (_, axis) => Math.max(0, ...margins.map((margin) => margin[name][axis])));
  return { below: side('below'), above: side('above') };
}

/** The cells at which some read lies outside the grid, or in the margin that `avoid` gives for its field. */
export function reachOf(rank: number, reads: readonly Read[], avoid?: (field: Field) => Margin | undefined): Margin {
  const margins = reads.map(({ field, offset }) => ({
    below: offset.map((by, axis) => (typeof by === 'number' ? (avoid?.(field)?.below[axis] ?? 0) - by : 0)),
    above: offset.map((by, axis) => (typeof by === 'number' ? (avoid?.(field)?.above[axis] ?? 0) + by : 0)),
  }));
  return widest(rank, margins);
}

export const hasCells = ({ below, above }: Margin): boolean => [...below, ...above].some(Boolean);
const isAtOffset = ({ offset }: Read): boolean => offset.every((by) => typeof by === 'number');
const isSameCell = ({ offset }: Read): boolean => offset.every((by) => by === 0);

/** The first rule: the rims of the intermediates that a statement combines, at the same cell, with other grids. */
export function inheritedRims(reads: readonly Read[]): Margin[] {
  const rims = reads.filter(isSameCell).flatMap(({ field }) => field.filler ?? []);
  const count = (some: readonly Read[]): number => new Set(some.map(({ field }) => field)).size;
  if (rims.length === 0 || count(reads) === 1) return [];
  if (count(reads.filter(isAtOffset)) === 1) throw new Redraw('the rules do not say if a profile is another grid');
  return rims;
}

/** The second rule: where the rim of a grid without time levels is copied from. */
export function rimSource(reads: readonly Read[]): { field: Field; averages: boolean } {
  const fields = [...new Set(reads.map(({ field }) => field))];
  const own = (field: Field): Read[] => reads.filter((read) => read.field === field);
  const miss = (field: Field): number => Math.abs(own(field).reduce((sum, { weight }) => sum + (weight || 0), 0) - 1);
  const [field, ...rivals] = fields.filter((one) => miss(one) < 0.02);
  if (!field) {
    if (fields.length === 1 && fields[0].filler && reads.every(isSameCell)) {
      throw new Redraw('the rules do not say what rim a function of one intermediate has');
    }
    return { field: fields[0], averages: false };
  }
  const isClean = own(field).length > 1 && own(field).every((read) => isAtOffset(read) && !Number.isNaN(read.weight));
  if (rivals.length > 0 || miss(field) > 1e-9 || !isClean || field.filler) throw new Redraw('it is nearly an average');
  return { field, averages: true };
}
