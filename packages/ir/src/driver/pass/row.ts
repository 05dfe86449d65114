// Any part of any row, with masks in the turns that need them. No cell is stored twice, so a pass can work in place.
import { int } from '../../kernel/int';
import type { Int } from '../../kernel/kernel';
import type { Columns } from './rows';
import { computedAt, marginsOf } from './streams';
import type { TurnWriter } from './turns';

/** The columns in which a turn needs no mask. Some rows have none. */
function plainColumns(turns: TurnWriter, isPlainRow: Int): Columns {
  const { turn, lanes } = turns;
  const { edge, rows } = turns.context;
  let [below, above] = [0, 0];
  const stored = turn.outputs.map(({ member, row }) => ({ member, row, column: 0 }));
  for (const stream of turn.streams) {
    if (stream.keptBy) continue;
    const { shape, row } = stream;
    const margins = marginsOf(stream);
    for (const column of computedAt(stream, lanes)) {
      if (margins) [below, above] = [Math.max(below, margins[0] - column), Math.max(above, margins[1] + column)];
      if (shape.kind === 'forwarded') stored.push({ member: shape.member, row, column });
    }
  }
  const bound = (side: keyof Columns, own: Int, pick: typeof int.min): Int => {
    const all = stored.map(({ member, column }) => int.sub(rows.storedColumns(member)[side], column));
    return [...new Map(all.map((one) => [JSON.stringify(one), one])).values()].reduce(pick, own);
  };
  const to = bound('to', int.sub(edge.shape[edge.shape.length - 1], above), int.min);
  return { from: bound('from', below, int.max), to: int.choose(isPlainRow, to, 0) };
}

/** `columns` holds those of every member. */
export function writeMaskedRow(turns: TurnWriter, { from, to }: Columns, isPlainRow: Int): void {
  const { lanes } = turns;
  const { code } = turns.context.edge;
  const start = code.name('start', int.sub(from, turns.skew({ from, to })));
  const plain = plainColumns(turns, isPlainRow);
  const turnsIn = (columns: Int): Int => int.mul(int.div(int.max(columns, 0), lanes), lanes);
  const first = code.int('first_plain', int.add(start, turnsIn(int.add(int.sub(plain.from, start), lanes - 1))));
  const end = code.int('end_plain', int.add(first, turnsIn(int.sub(plain.to, first))));
  code.if(int.eq(first, end), () => {
    code.set(first, to);
    code.set(end, to);
  });
  const before = turns.afresh(start, 'careful');
  turns.startCarrying(before);
  turns.startKeeping(before);
  code.comment('Careful turns, then plain ones, and then careful ones again.');
  code.for('side', 0, 2, 1, (side) => {
    const [lo, hi] = [int.choose(side, end, start), int.choose(side, to, first)];
    code.for('x', code.name('from', lo), code.name('to', hi), lanes, (x) => turns.write(x, 'careful'));
    code.if(int.eq(side, 0), () => turns.writePlain(first, end));
  });
}
