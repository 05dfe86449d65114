import type { Tap } from '@sm/ir';
import { type Line, leadingAxis, lineKey, linesAlong, lineThrough, mainDirection } from './line';

/** Which taps lie on which of the possible lines. Both are numbered, and the first direction is the preferred one. */
export interface Incidence {
  /** For each tap, its line in each direction. */
  readonly linesOf: readonly (readonly number[])[];
  /** For each line, its taps. */
  readonly tapsOn: readonly (readonly number[])[];
}

export function incidenceOf(taps: readonly Tap[], directions: readonly (readonly number[])[]): Incidence {
  const numbers = new Map<number, number>();
  const tapsOn: number[][] = [];
  const linesOf = taps.map((tap, index) =>
    directions.map((direction) => {
      const key = lineKey(tap, direction);
      const line = numbers.get(key) ?? tapsOn.push([]) - 1;
      numbers.set(key, line);
      tapsOn[line].push(index);
      return line;
    }),
  );
  return { linesOf, tapsOn };
}

/**
 * Turns a choice of lines into coefficient lines. A tap on several of them goes to the one that it lengthens least,
 * since a line costs outer products by its span.
 */
export function assignTaps(
  taps: readonly Tap[],
  directions: readonly (readonly number[])[],
  { linesOf }: Incidence,
  chosen: ReadonlySet<number>,
): Line[] {
  const members = new Map<number, { direction: readonly number[]; taps: Tap[] }>();
  const options = linesOf.map((lines) => lines.filter((line) => chosen.has(line)));
  const constrainedFirst = [...taps.keys()].sort((a, b) => options[a].length - options[b].length);
  for (const index of constrainedFirst) {
    const growth = (line: number): number => {
      const member = members.get(line);
      if (!member) return Number.MAX_SAFE_INTEGER;
      const axis = leadingAxis(member.direction);
      const places = member.taps.map((tap) => tap.offset[axis]);
      const place = taps[index].offset[axis];
      return Math.max(0, Math.min(...places) - place, place - Math.max(...places));
    };
    const line = options[index].reduce((best, next) => (growth(next) < growth(best) ? next : best));
    const member = members.get(line) ?? { direction: directions[linesOf[index].indexOf(line)], taps: [] };
    members.set(line, member);
    member.taps.push(taps[index]);
  }
  // A lone weight is a line in any direction, and the main one needs neither a transpose nor a pass of its own.
  const groups = [...members.values()];
  const lone = groups.filter((group) => group.taps.length === 1).map((group) => group.taps[0]);
  return [
    ...groups.filter((group) => group.taps.length > 1).map((group) => lineThrough(group.taps, group.direction)),
    ...linesAlong(lone, (tap) => mainDirection(tap.offset.length)),
  ];
}
