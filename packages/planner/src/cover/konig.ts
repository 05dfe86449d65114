import type { Incidence } from './incidence';

/**
 * The fewest lines in two directions. Lines are the vertices of a bipartite graph and taps its edges, so by König's
 * theorem a maximum matching gives a minimum cover. Of those, this one has the most lines in the first direction.
 */
export function konigCover({ linesOf, tapsOn }: Incidence): Set<number> {
  const left = [...new Set(linesOf.map(([first]) => first))];
  const partner = new Map<number, number>();
  const augment = (line: number, seen: Set<number>): boolean => {
    seen.add(line);
    return tapsOn[line].some((tap) => {
      const other = linesOf[tap][1];
      if (seen.has(other)) return false;
      seen.add(other);
      const rival = partner.get(other);
      if (rival !== undefined && !augment(rival, seen)) return false;
      partner.set(other, line);
      return true;
    });
  };
  const unmatched = left.filter((line) => !augment(line, new Set()));
  // The matching is maximum, so these searches fail, and mark all that alternating paths reach.
  const reached = new Set<number>();
  for (const line of unmatched) augment(line, reached);
  return new Set([...left.filter((line) => !reached.has(line)), ...[...partner.keys()].filter((l) => reached.has(l))]);
}
