import type { Request } from '../options';
import { coveringsOf, coverNames, fits, tooManyTiles } from './coverings';
import { estimate, type Rated } from './estimate';
import { defaultDesign, spaceOf, variations } from './space';

export function search(request: Request): Rated[] {
  const all = coveringsOf(request, request.cover ? [request.cover] : coverNames(request));
  const coverings = all.filter((covering) => fits(request, covering));
  if (coverings.length === 0) throw tooManyTiles(request, all, request.settled.unroll ?? { planes: 1, across: 1 });
  const by = (a: Rated, b: Rated): number => a.estimatedCycles - b.estimatedCycles;
  return coverings
    .map((covering) => {
      const space = spaceOf(request, covering);
      return variations(defaultDesign(covering, space), space, ['unroll', 'shifts', 'windows'])
        .map((d) => estimate(request, d))
        .sort(by)[0];
    })
    .sort(by);
}
