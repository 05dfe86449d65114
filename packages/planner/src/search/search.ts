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
const BUDGET = 3_500_000;

/** The same for estimates, in instructions for each row of a tile, since that is what building a block costs. */
const ESTIMATE_BUDGET = 2500;

/** No unrolling makes up for a cover that starts this many times slower. */
const FAR_OFF = 2.5;

/** The model sees at most this many coverings, and none estimated at more than this many times the best. */
const FINALISTS = 4;
const HOPELESS = 1.6;

/** A design is timed only if it could beat the best by this factor. */
const WORTH_TRYING = 1.03;

/** The choices that the estimate cannot see. They are tuned first, since the budget may end the search. */
const FOR_CACHES: readonly (keyof Choices)[] = ['prefetch', 'unroll', 'blocking'];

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
  const leader = (): Entry => finalists.toSorted(fastestFirst)[0];
  const attempt = (entry: Entry, design: Design): void => {
    const key = `${design.mixed} ${summarize(design, 3)}`;
    if (tried.has(key) || sampler.spent > BUDGET) return;
    tried.add(key);
    const rated = estimate(request, design);
    if (rated.floor * WORTH_TRYING > cyclesOf(leader())[0]) return;
    const modelledCycles = sampler.time(design);
    if (modelledCycles < cyclesOf(entry)[0]) entry.best = { ...rated, modelledCycles };
  };
  const tune = (entry: Entry, names: readonly (keyof Choices)[]): void => {
    for (const name of names) {
      for (const design of variations(entry.best.design, entry.space, [name])) attempt(entry, design);
    }
  };

  const [first, ...others] = finalists;
  attempt(first, first.best.design);
  tune(first, FOR_CACHES);
  // What suits the caches suits any cover, so the others start from there.
  const { prefetch, blocking, unroll } = first.best.design;
  for (const entry of others) {
    const shared = entry.space.unroll.find(
      ({ planes, across }) => planes === unroll.planes && across === unroll.across,
    );
    attempt(entry, { ...entry.best.design, prefetch, blocking, unroll: shared ?? entry.best.design.unroll });
  }
  const [winner, second = winner] = finalists.toSorted(fastestFirst);
  tune(winner, ['shifts', ...FOR_CACHES, 'streaming', 'windows']);
  tune(second, ['unroll', 'shifts', 'prefetch', 'blocking', 'windows']);
  tune(leader(), [...FOR_CACHES, 'shifts', 'streaming', 'windows']);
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
