// The estimate ranks every covering's unrollings. With a known grid, the model then takes the best few, and improves
// the winner one choice at a time.
import { type Covering, type Design, summarize } from '../design';
import type { Request } from '../options';
import type { Choices } from '../sweep/choices';
import { coveringsOf, coverNames, fits, tooManyTiles } from './coverings';
import { estimate, type Rated } from './estimate';
import { Sampler } from './sample';
import { defaultDesign, type Space, spaceOf, startingPoint, staysClose, variations } from './space';

/** Timed instructions for one search: a second or two. */
const BUDGET = 4_000_000;

/** The same for estimates, in instructions for each row of a tile, since that is what building a block costs. */
const ESTIMATE_BUDGET = 1000;

/** No unrolling makes up for a cover that starts this many times slower. */
const FAR_OFF = 1.8;

/** The model sees coverings until this share of the budget is spent, and none estimated this many times the best. */
const FIRST_ROUND = 0.45;
const HOPELESS = 1.35;
/** Cache misses, which the estimate leaves out, hide the cost of more outer products. */
const HOPELESS_OUT_OF_CACHE = 1.7;

/** A design is timed only if it could beat the best by this factor. */
const WORTH_TRYING = 1.03;

/** The choices that matter most come first, since the budget may end the search. */
const TUNED: readonly (keyof Choices)[] = ['prefetch', 'roll', 'blocking', 'shifts', 'unroll', 'streaming', 'windows'];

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
  for (const name of ['shifts', 'unroll', 'roll', 'shifts'] as const) {
    const [{ best }] = entries.sort(fastestFirst);
    for (const entry of entries.filter((one) => one.best.estimatedCycles <= FAR_OFF * best.estimatedCycles)) {
      const current = entry.best.design;
      for (const design of variations(current, entry.space, [name]).filter((one) => one[name] !== current[name])) {
        left -= entry.best.instructions / request.problem.lanes;
        const rated = left < 0 ? entry.best : estimate(request, design);
        if (rated.estimatedCycles < entry.best.estimatedCycles) entry.best = rated;
      }
    }
  }
  return entries.sort(fastestFirst);
}

function refine(request: Request, sampler: Sampler, finalists: Entry[]): void {
  const tried = new Set<string>();
  const leader = (): Entry => finalists.toSorted(fastestFirst)[0];
  const attempt = (entry: Entry, design: Design): void => {
    const key = `${design.mixed} ${summarize(design, 3)}`;
    // A cache block as short as a tile leaves it nowhere to roll, which a sample of a few planes does not show.
    const isCramped = design.roll > 0 && design.blocking.length === 3 && design.blocking[1] === request.problem.lanes;
    if (tried.has(key) || isCramped || sampler.spent > BUDGET) return;
    tried.add(key);
    const rated = estimate(request, design);
    if (rated.floor * WORTH_TRYING > cyclesOf(leader())[0]) return;
    const modelledCycles = sampler.time(design);
    if (modelledCycles < cyclesOf(entry)[0]) entry.best = { ...rated, modelledCycles };
  };
  const tune = (entry: Entry): void => {
    for (const name of TUNED) {
      for (const design of variations(entry.best.design, entry.space, [name])) attempt(entry, design);
    }
  };

  for (const entry of finalists) {
    const start = startingPoint(request, entry.best.design, entry.space);
    const [{ design }] = variations(start, entry.space, ['shifts'])
      .map((one) => estimate(request, one))
      .sort((a, b) => a.estimatedCycles - b.estimatedCycles);
    attempt(entry, design);
    if (sampler.spent > FIRST_ROUND * BUDGET) break;
  }
  const [winner, second = winner] = finalists.toSorted(fastestFirst);
  tune(winner);
  // What suits the caches suits any cover.
  const { prefetch, blocking } = winner.best.design;
  attempt(second, { ...second.best.design, prefetch, blocking });
  for (const entry of [second, winner]) tune(entry);
}

/** The best design for each covering that was weighed, the best of all first. */
export function search(request: Request): Rated[] {
  const { cover, settled, shape, interior } = request;
  const all = coveringsOf(request, cover ? [cover] : coverNames(request));
  const fitting = all.filter((covering) => fits(request, covering));
  if (fitting.length === 0) throw tooManyTiles(request, all, settled.unroll ?? { planes: 1, across: 1 });

  const entries = rank(request, fitting);
  const [{ best, space }] = entries;
  const hasChoice = entries.length > 1 || Object.values(space).some((values) => values.length > 1);
  if (shape && interior && hasChoice) {
    const limit = staysClose(request) ? HOPELESS : HOPELESS_OUT_OF_CACHE;
    const finalists = entries.filter((entry) => entry.best.estimatedCycles <= limit * best.estimatedCycles);
    // The parallel cover makes one pass and holds few vectors, which suits the caches, so it has an early turn.
    const turn = (entry: Entry): number => (entry === entries[0] ? 0 : entry.best.design.cover === 'parallel' ? 1 : 2);
    refine(
      request,
      new Sampler(request, shape, interior, best.instructions),
      finalists.toSorted((a, b) => turn(a) - turn(b)),
    );
  }
  return entries.sort(fastestFirst).map((entry) => entry.best);
}
