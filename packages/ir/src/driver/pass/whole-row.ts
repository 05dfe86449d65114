// A whole row, with no mask to work out. The vectors at its two ends lie at known distances from those ends, so it is known
// beforehand which of their lanes are outside. A loop of plain turns takes the rest, and may overlap them.
//
// A pass that works in place computes each end before the turns that would overwrite what it reads, and stores it after them.
import { modulo } from '../../arithmetic';
import { int } from '../../kernel/int';
import type { Driver, Passes } from '../schedule';
import { type End, lanesWithin, maskOf } from './row-ends';
import type { Margins } from './shapes';
import { marginsOf, type Stream, type Turn } from './streams';
import type { TurnWriter } from './turns';
import type { TurnValues } from './values';

/** The vectors at one end of a row. */
interface Side {
  /** The cells that no member computes. The vectors start after them. */
  readonly inset: number;
  /** Enough to meet the plain turns, wherever alignment puts those. */
  readonly vectors: number;
}

export interface Ends {
  readonly low: Side;
  readonly high: Side;
  /** In a shorter row, the vectors of one end would be near the other. */
  readonly fewestColumns: number;
}

/** How far from the ends of its row a plain turn must be, if it is handed nothing. */
function marginsAfresh(turn: Turn, lanes: number): Margins {
  let [below, above] = [0, 0];
  const seen = new Set<string>();
  const places = turn.outputs.map(({ stream, column }) => ({ stream, column }));
  const add = (stream: Stream, column: number): void => {
    const key = `${stream.shape.id} ${stream.row} ${column}`;
    if (!seen.has(key)) places.push({ stream, column });
    seen.add(key);
  };
  for (const stream of turn.streams) for (const column of stream.uses) add(stream, column);
  for (const { stream, column } of places) {
    if (stream.keptBy) continue;
    const shift = stream.lattice ? modulo(column - stream.lattice.lead, lanes) : 0;
    if (shift > 0) {
      for (const whole of [column - shift, column - shift + lanes]) add(stream, whole);
      continue;
    }
    const margins = marginsOf(stream);
    if (margins) [below, above] = [Math.max(below, margins[0] - column), Math.max(above, margins[1] + column)];
    for (const operand of stream.operands) add(operand.stream, column + operand.column);
  }
  return [below, above];
}

/** `rims` has each member's rim. A turn has no such ends if their code would be long, and then it gains little from them. */
export function endsOf(
  { boundary, schedule: { lanes, passes } }: Driver,
  turn: Turn,
  rims: readonly Margins[],
): Ends | undefined {
  const margins = marginsAfresh(turn, lanes);
  // A rim that is itself computed may need the buffers, which are filled only for the ends' own vectors.
  const isCopied = turn.outputs.every(
    ({ stream }) => stream.shape.kind === 'bounded' && stream.operands[1]?.stream.shape.kind === 'field',
  );
  const [low, high] = margins.map((margin, side): Side => {
    const inset = isCopied ? Math.min(...rims.map((rim) => rim[side])) : 0;
    return { inset, vectors: Math.max(Math.ceil((margin - inset + lanes - 1) / lanes), 1) };
  });
  if ((low.vectors + high.vectors) * (turn.loads + turn.operations) > (passes as Passes).mostEndWork) return undefined;
  const [left, right] = [low, high].map(({ inset, vectors }) => inset + vectors * lanes);
  // These boundaries take a vector outside the row from one inside it, which must then be there.
  const hasImages = ['wrap', 'reflect', 'mirror'].some((mode) => mode === boundary.modes.at(-1));
  const images = turn.streams.flatMap(({ shape, reached }) => (hasImages && shape.kind === 'field' ? reached : []));
  const lengths = images.map((column) => Math.abs(column) + 2 * lanes);
  return { low, high, fewestColumns: Math.max(left + margins[1], right + margins[0], ...lengths) };
}

/** Computes the vectors at one end, and those of the rim beyond them. Returns what stores them. */
function computeEnd(turns: TurnWriter, values: TurnValues, end: End, { inset, vectors }: Side): () => void {
  const { turn, tasks, lanes } = turns;
  const { code } = turns.context.edge;
  const own = Array.from({ length: vectors }, (_, n) => n * lanes);
  const beyond = Array.from(
    { length: Math.ceil(inset / lanes) },
    (_, n) => (end.side === 'low' ? -1 - n : vectors + n) * lanes,
  );
  const results = turn.outputs.map(({ stream, column }) =>
    [...own, ...beyond].map((by) => ({ by, value: code.vector('end', values.at(stream, column + by)) })),
  );
  if (end.side === 'low') turns.startKeeping(values);
  for (const by of own) turns.keep(values, by);
  turns.tally(values, [...own, ...beyond], 'plain');
  return () => {
    for (const [n, { member, row }] of turn.outputs.entries()) {
      const { target, rim, hasRim } = tasks[member];
      const within = (margins: Margins) => (): void => {
        for (const { by, value } of results[n]) {
          const [from, to] = lanesWithin(margins, end, by, lanes);
          const part = to - from < lanes ? { mask: maskOf([from, to]) } : {};
          if (from < to)
            code.emit({
              op: 'store',
              to: int.add(turns.context.rows.pointer(target, row), values.x, by),
              value,
              ...part,
            });
        }
      };
      code.if(turns.isDue(member, row), () =>
        code.if(rim[end.side === 'low' ? 0 : 1] > 0 ? hasRim : 0, within([0, 0]), within(rim)),
      );
    }
  };
}

/** Which old values the stores of a turn destroy: none, those that only its own cells read, or some that others read too. */
export type Overwrites = 'none' | 'own' | 'shared';

export function writeWholeRow(turns: TurnWriter, { low, high }: Ends, overwrites: Overwrites): void {
  const { lanes } = turns;
  const { code, shape } = turns.context.edge;
  const n = shape[shape.length - 1];
  const lowEnd: End = { side: 'low', first: low.inset };
  const highEnd: End = { side: 'high', first: -high.inset - high.vectors * lanes };
  const [after, last] = [low.inset + low.vectors * lanes, code.name('last', int.add(n, highEnd.first))];
  const computeHigh = (): (() => void) => computeEnd(turns, turns.afresh(last, highEnd), highEnd, high);

  const start = turns.afresh(low.inset, lowEnd);
  const storeLow = computeEnd(turns, start, lowEnd, low);
  turns.startCarrying(start, low.vectors * lanes);
  // The high end waits as long as it can, since the hardware fetches ahead only in rows that are read from left to right.
  let storeHigh = overwrites === 'shared' ? computeHigh() : undefined;
  if (overwrites === 'none') storeLow();
  const skew = code.name('skew', turns.skew({ from: low.inset, to: int.sub(n, high.inset) }));
  const first = code.name('first', int.sub(after, skew));
  const hasTurns = int.lt(after, last);
  const end = overwrites === 'own' ? code.name('end', int.sub(last, int.mod(int.sub(last, first), lanes))) : last;
  code.if(hasTurns, () => {
    turns.carryAgain(skew, first);
    turns.writePlain(first, end);
  });
  if (overwrites === 'own') {
    storeHigh = computeHigh();
    code.if(int.and(hasTurns, int.lt(end, last)), () => turns.write(end, 'plain'));
  }
  if (overwrites !== 'none') storeLow();
  (storeHigh ?? computeHigh())();
}
