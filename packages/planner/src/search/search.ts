// The estimate ranks every covering's unrollings. With a known grid, the model then takes the best few, and improves
// the winner one choice at a time.
import { type Covering, type Design, summarize } from '../design';
import type { Request } from '../options';
import type { Choices } from '../schedule/choices';
import { coveringsOf, coverNames, fits, tooManyTiles } from './coverings';
import { estimate, type Rated } from './estimate';
import { Sampler } from './sample';
import { defaultDesign, type Space, spaceOf, variations } from './space';

/** Timed instructions for one search: about a second. */
const BUDGET = 4_000_000;

/** The same for estimates, in instructions for each row of a tile, since that is what building a block costs. */
const ESTIMATE_BUDGET = 2500;

/** No unrolling makes up for a cover that starts this many times slower. */
const FAR_OFF = 2.5;

/** The model sees at most this many coverings, and none estimated at more than this many times the best. */
const FINALISTS = 4;
const HOPELESS = 1.6;

/** The choices that matter most come first, since the budget may end the list. */
const TUNED: readonly (keyof Choices)[] = ['unroll', 'prefetch', 'blocking', 'streaming', 'shifts', 'windows'];

/** A covering, and the best design found for it so far. */
interface Entry {
  readonly space: Space;
  best: Rated;
}

const cyclesOf = ({ best }: Entry): [number, number] => [
  best.modelledCycles ?? Number.POSITIVE_INFINITY,
  best.estimatedCycles,
];
const fastestFirst = (a: Entry, b: Entry): number => cyclesOf(a)[0] - cyclesOf(b)[0] || cyclesOf(a)[1] - cyclesOf(b)[1];

/** Tries the unrollings and shifts of the coverings that have a chance, as far as the budget goes. */
function rank(request: Request, coverings: readonly Covering[]): Entry[] {
  const entries = coverings.map((covering): Entry => {
    const space = spaceOf(request, covering);
    return { space, best: estimate(request, defaultDesign(covering, space)) };
  });
  let left = ESTIMATE_BUDGET;
  for (const entry of entries.sort(fastestFirst)) {
    if (entry.best.estimatedCycles > FAR_OFF * entries[0].best.estimatedCycles) break;
    for (const design of variations(entry.best.design, entry.space, ['unroll', 'shifts']).slice(1)) {
      left -= entry.best.instructions / request.target.lanes;
      const rated = left < 0 ? entry.best : estimate(request, design);
      if (rated.estimatedCycles < entry.best.estimatedCycles) entry.best = rated;
    }
  }
  return entries.sort(fastestFirst);
}

function refine(request: Request, sampler: Sampler, finalists: Entry[]): void {
  const tried = new Set<string>();
  const attempt = (entry: Entry, design: Design): void => {
    const key = `${design.mixed} ${summarize(design, 3)}`;
    if (tried.has(key) || sampler.spent > BUDGET) return;
    tried.add(key);
    const modelledCycles = sampler.time(design);
    if (modelledCycles < cyclesOf(entry)[0]) entry.best = { ...estimate(request, design), modelledCycles };
  };
  const tune = (entry: Entry): void => {
    for (const name of TUNED)
      for (const design of variations(entry.best.design, entry.space, [name])) attempt(entry, design);
  };

  for (const entry of finalists) attempt(entry, entry.best.design);
  const [leader, ...others] = finalists.toSorted(fastestFirst);
  tune(leader);
  // What suits the caches suits any cover, so the others start from the leader's.
  const { prefetch, blocking, streaming } = leader.best.design;
  for (const entry of others) attempt(entry, { ...entry.best.design, prefetch, blocking, streaming });
  for (const entry of [...finalists.toSorted(fastestFirst).slice(0, 2), leader]) tune(entry);
}

/** The best design for each covering that was weighed, the best of all first. */
export function search(request: Request): Rated[] {
  const { cover, settled, shape, interior } = request;
  const all = coveringsOf(request, cover ? [cover] : coverNames(request));
  const entries = rank(
    request,
    all.filter((covering) => fits(request, covering)),
  );
  if (entries.length === 0) throw tooManyTiles(request, all, settled.unroll ?? { planes: 1, across: 1 });

  const [{ best, space }] = entries;
  const hasChoice = entries.length > 1 || Object.values(space).some((values) => values.length > 1);
  if (shape && interior && hasChoice) {
    const finalists = entries.filter((entry) => entry.best.estimatedCycles <= HOPELESS * best.estimatedCycles);
    refine(request, new Sampler(request, shape, interior, best.instructions), finalists.slice(0, FINALISTS));
  }
  return entries.sort(fastestFirst).map((entry) => entry.best);
}
