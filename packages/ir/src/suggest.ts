import { InputError } from './error';

/** Edits between two words, a swap of neighbours counting as one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(row[j - 1] + 1, rows[i - 1][j] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** " Did you mean 'x'?", to end a message with, or nothing when no candidate is close. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  if (word.length > 80) return '';
  let best = '';
  let least = Math.min(word.length, Math.max(2, Math.floor(word.length / 3) + 1));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= least) continue;
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best === '' ? '' : ` Did you mean '${best}'?`;
}

/** Refuses a value that is given and is not among those allowed. `what` names it, as in "there is no cover 'x'". */
export function oneOf<T>(what: string, value: T | undefined, allowed: readonly T[]): void {
  if (value === undefined || allowed.includes(value)) return;
  const hint = didYouMean(String(value), allowed.map(String));
  throw new InputError(`there is no ${what} '${value}'.${hint} Use one of ${allowed.join(', ')}.`);
}
