// How far a linear formula may be folded into sums, which kernels add in any order, without losing accuracy.
//
// Folding `(p[i+1] - p[i-1]) / 0.006` gives two large products that do not quite cancel, so a uniform pressure gets a
// gradient. Folding `u + 0.1 * (...)` rounds at the size of u for every tap, where the written form does so once. So the
// largest parts that pass a trial become sums, and what is left keeps its brackets and its order.
import type { DType } from '../grid';
import type { Tap } from '../stencil';
import { trialOf } from './trial';
import { addsUpTo, isPowerOfTwo, isPure, mergeTaps, partsOf, readsOf, tapKey, type Written } from './written';

/** A formula with more reads than this is not tried. It keeps its brackets, and each is folded whole. */
const MOST_TRIED_READS = 96;
/** After this many trials of one formula, its remaining brackets are folded whole. */
const MOST_TRIALS = 120;

/** Says whether a part may stand in the whole formula, in place of the part that is being regrouped. */
type Judge = (part: Written) => boolean;

const asSum = (written: Written): Written => ({ kind: 'taps', taps: mergeTaps(readsOf(written)) });
const chain = (terms: readonly Written[]): Written => (terms.length === 1 ? terms[0] : { kind: 'chain', terms });

/** Whether it is one read, perhaps with a weight. */
const isTerm = (written: Written): boolean =>
  written.kind === 'taps' || (written.kind === 'scaled' && isTerm(written.term));

/** Whether it is a list of weighted reads, with no brackets. */
const isFlat = (written: Written): boolean =>
  written.kind === 'chain' ? written.terms.every(isTerm) : isTerm(written);

/** A flat difference such as `c*a - 2*c*b + c*d` as `c * (a - 2*b + d)`, whose products are exact. */
function withCommonScale(written: Written): Written {
  const taps = mergeTaps(readsOf(written));
  if (taps.length === 0 || !isFlat(written) || !addsUpTo(taps, 0)) return written;
  const by = Math.abs(taps[0].weight);
  if (isPowerOfTwo(by) || !taps.every(({ weight }) => isPowerOfTwo(weight / by))) return written;
  const terms = taps.map((tap): Written => ({ kind: 'taps', taps: [{ ...tap, weight: tap.weight / by }] }));
  return { kind: 'scaled', op: '*', by, term: chain(terms) };
}

/** Some terms as one sum, with their common scale outside it if they have one. */
function folded(terms: readonly Written[]): Written {
  const whole = chain(terms);
  const scaled = withCommonScale(whole);
  return scaled !== whole && scaled.kind === 'scaled' ? { ...scaled, term: asSum(scaled.term) } : asSum(whole);
}

/** Folds from the left, each time the longest stretch of terms that the judge accepts. */
function regroupChain(terms: readonly Written[], accepts: Judge, foldable: (part: Written) => boolean): Written {
  const done: Written[] = [];
  for (let at = 0; at < terms.length; ) {
    const whole = (part: Written, end: number): Written => chain([...done, part, ...terms.slice(end)]);
    let end = at + 1;
    while (end < terms.length && foldable(chain([terms[at], terms[end]]))) end++;
    while (end > at + 1 && !accepts(whole(folded(terms.slice(at, end)), end))) end--;
    const judge: Judge = (part) => accepts(whole(part, end));
    done.push(end > at + 1 ? folded(terms.slice(at, end)) : regroupPart(terms[at], judge, foldable));
    at = end;
  }
  return chain(done);
}

function regroupPart(written: Written, accepts: Judge, foldable: (part: Written) => boolean): Written {
  if (isTerm(written)) return asSum(written);
  if (written.kind === 'chain') return regroupChain(written.terms, accepts, foldable);
  if (written.kind !== 'scaled') return written;
  // The scale of a bracket inside a formula stays outside it, where it joins an addition and costs nothing.
  return { ...written, term: regroupPart(written.term, (term) => accepts({ ...written, term }), foldable) };
}

const keepBrackets = (written: Written): Written => regroupPart(written, () => true, isFlat);

/** Whether folding its constants together would round something that, as written, may be exact. */
function roundsWhenFolded(written: Written): boolean {
  if (written.kind === 'scaled' && !isPowerOfTwo(written.by)) {
    if (written.op === '/' || (!Number.isInteger(written.by) && !isTerm(written.term))) return true;
  }
  return partsOf(written).some(roundsWhenFolded);
}

/** A read whose weights cancel is no read, and may lie outside the grid. Only folding leaves it out. */
const hasIdleReads = (reads: readonly Tap[]): boolean => mergeTaps(reads).length < new Set(reads.map(tapKey)).size;

/** The formula with only its lists of plainly weighted reads as sums, or nothing if folding all of it is as exact. */
export function literally(written: Written): Written | undefined {
  if (!roundsWhenFolded(written) || hasIdleReads(readsOf(written))) return undefined;
  const keep = (part: Written): Written => {
    if (isFlat(part) && !roundsWhenFolded(part)) return asSum(part);
    if (part.kind === 'scaled') return { ...part, term: keep(part.term) };
    return part.kind === 'chain' ? chain(part.terms.map(keep)) : part;
  };
  return keep(written);
}

/** The formula with its largest safe parts as sums, or nothing if the dtype may as well fold all of it. */
export function regroup(original: Written, dtype: DType): Written | undefined {
  const reads = readsOf(original);
  if (reads.length > MOST_TRIED_READS && isFlat(original)) return undefined;
  const taps = mergeTaps(reads);
  if (hasIdleReads(reads)) return undefined;
  const isDifference = taps.length > 0 && addsUpTo(taps, 0);
  // In f64 there are digits to spare, and all that matters is that a difference of equal values comes out as zero.
  if (dtype === 'f64' && (!isDifference || reads.length > MOST_TRIED_READS)) return undefined;
  // A list of weights that is neither a difference nor an average has no cancellation or balance to lose.
  if (isFlat(original) && !isDifference && !addsUpTo(taps, 1)) return undefined;
  if (reads.length < 2 || reads.length > MOST_TRIED_READS) return keepBrackets(original);

  const written = withCommonScale(original);
  // In f64 a list of reads without brackets is never split, so that it stays whole for the outer products.
  const passes = trialOf(dtype === 'f64' ? keepBrackets(written) : written, dtype);
  if ((isPure(written) || dtype === 'f64') && passes(asSum(written))) return undefined;
  let trials = 0;
  return regroupPart(
    written,
    (whole) => ++trials > MOST_TRIALS || passes(whole),
    (part) => (trials < MOST_TRIALS ? isPure(part) : isFlat(part)),
  );
}
