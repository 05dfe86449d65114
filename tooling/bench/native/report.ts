import { cellCount, sumsOf } from '@sm/ir';
import { geometricMean } from '../../../apps/cli/src/reproduce/statistics';
import { type Case, GROUPS } from './cases';

/** What one core can do in a second. */
export interface Limits {
  readonly multiplyAdds: number;
  readonly copyBytes: number;
}

export interface Result extends Case {
  /** For each method, the seconds that one call takes. */
  readonly seconds: Readonly<Record<string, number>>;
}

const PEERS = ['compiler', 'gcc', 'clang', 'Halide', 'Numba', 'SciPy', 'DLT', 'TV', 'one thread'];

/** How many times as fast as a peer we are. `compiler` is the better of gcc and clang. */
export function ratio({ seconds }: Result, peer: string): number {
  return (peer === 'compiler' ? Math.min(seconds.gcc, seconds.clang) : seconds[peer]) / seconds.sm;
}

function rates({ stencil, shape, steps, seconds }: Result, limits: Limits): string[] {
  const perSecond = stencil.statements.map(
    ({ reach }) => (steps * cellCount(shape.map((n, axis) => n - reach.below[axis] - reach.above[axis]))) / seconds.sm,
  );
  const taps = stencil.statements.map(({ value }) => sumsOf(value).flatMap((sum) => sum.taps).length);
  const multiplyAdds = perSecond.reduce((sum, cells, at) => sum + cells * taps[at], 0);
  const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;
  const bytes = 8 * stencil.fields.length * perSecond[0];
  return [
    (perSecond[0] / 1e6).toFixed(0),
    percent(multiplyAdds / limits.multiplyAdds),
    percent(bytes / limits.copyBytes),
  ];
}

function table(results: readonly Result[], limits: Limits): string {
  const peers = PEERS.filter((peer) => results.some((result) => ratio(result, peer) > 0));
  const cell = (value: number): string => (value > 0 ? value.toFixed(value < 10 ? 2 : 0) : '');
  const means = peers.map((peer) =>
    cell(geometricMean(results.map((result) => ratio(result, peer)).filter((x) => x > 0))),
  );
  const rows = [
    ['stencil', 'grid', 'Mcells/s', 'of FMA peak', 'of copy rate', ...peers],
    ['---', '---', ...Array(3 + peers.length).fill('---:')],
    ...results.map((result) => [
      result.name,
      `${result.shape[0]}${'²³'[result.shape.length - 2]}`,
      ...rates(result, limits),
      ...peers.map((peer) => cell(ratio(result, peer))),
    ]),
    ['geometric mean', '', '', '', '', ...means],
  ];
  return rows.map((row) => `| ${row.join(' | ')} |`).join('\n');
}

/** Markdown: a table for each group, in which a peer's column is its time divided by ours. */
export function report(results: readonly Result[], limits: Limits): string {
  const groups = GROUPS.map((group) => results.filter((result) => result.group === group)).filter(
    ({ length }) => length,
  );
  const losses = results.flatMap((result) =>
    PEERS.slice(1)
      .filter((peer) => ratio(result, peer) < 1)
      .map(
        (peer) =>
          `${result.name} (${result.group}, ${result.shape.join('x')}): ${ratio(result, peer).toFixed(2)} of ${peer}`,
      ),
  );
  return [
    `FMA peak ${((2 * limits.multiplyAdds) / 1e9).toFixed(1)} GFLOP/s, copy rate ${(limits.copyBytes / 1e9).toFixed(1)} GB/s.`,
    ...groups.map((group) => `### ${group[0].group}\n\n${table(group, limits)}`),
    losses.length > 0 ? `Slower than a peer:\n\n${losses.map((loss) => `- ${loss}`).join('\n')}` : 'No peer is faster.',
  ].join('\n\n');
}
