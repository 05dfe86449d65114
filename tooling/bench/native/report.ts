import { cellCount, sumsOf } from '@sm/ir';
import { geometricMean } from '../../../apps/cli/src/reproduce/statistics';
import { type Case, EDGE_MODES, GROUPS } from './cases';

/** What one core can do in a second. */
export interface Limits {
  readonly multiplyAdds: number;
  readonly copyBytes: number;
}

export interface Result extends Case {
  /** For each method, the seconds that one call takes. */
  readonly seconds: Readonly<Record<string, number>>;
}

const PEERS = ['compiler', 'gcc', 'clang', 'Halide', 'OpenCV', 'Numba', 'SciPy', 'DLT', 'TV', 'one thread'];

/** The cells that the last statement computes in a step. */
function computedCells({ stencil, shape, boundary }: Case): number {
  const { below, above } = stencil.statements[stencil.statements.length - 1].reach;
  return cellCount(boundary === 'fixed' ? shape.map((n, axis) => n - below[axis] - above[axis]) : shape);
}

/**
 * How many times as fast as a peer we are. `compiler` is the better of gcc and clang. Another boundary computes the rim
 * too, so it is compared for each cell.
 */
export function ratio(result: Result, peer: string): number {
  const { seconds, shape } = result;
  const share = EDGE_MODES.some((mode) => mode === peer) ? computedCells(result) / cellCount(shape) : 1;
  return (share * (peer === 'compiler' ? Math.min(seconds.gcc, seconds.clang) : seconds[peer])) / seconds.sm;
}

const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;

/** The columns before the peers'. The shares of the core's limits mean something only for one sum in f64. */
function ownColumns(result: Result, limits: Limits): Record<string, string> {
  const { group, name, stencil, shape, steps, dtype, seconds } = result;
  const rate = (steps * computedCells(result)) / seconds.sm;
  const grid = new Set(shape).size === 1 ? `${shape[0]}${'²³'[shape.length - 2]}` : shape.join('×');
  const speed = { 'Mcells/s': (rate / 1e6).toFixed(0) };
  if (group !== 'in cache' && group !== 'large') return { stencil: name, grid, dtype, steps: `${steps}`, ...speed };
  const [{ taps }] = sumsOf(stencil.statements[0].value);
  const [peak, copy] = [(rate * taps.length) / limits.multiplyAdds, (16 * rate) / limits.copyBytes].map(percent);
  return { stencil: name, grid, ...speed, 'of FMA peak': peak, 'of copy rate': copy };
}

function table(results: readonly Result[], limits: Limits): string {
  const peers = [...PEERS, ...EDGE_MODES].filter((peer) => results.some((result) => ratio(result, peer) > 0));
  const cell = (value: number): string => (value > 0 ? value.toFixed(value < 10 ? 2 : 0) : '');
  const means = peers.map((peer) =>
    cell(geometricMean(results.map((result) => ratio(result, peer)).filter((x) => x > 0))),
  );
  const own = Object.keys(ownColumns(results[0], limits));
  const rows = [
    [...own, ...peers],
    ['---', '---', ...Array(own.length - 2 + peers.length).fill('---:')],
    ...results.map((result) => [
      ...Object.values(ownColumns(result, limits)),
      ...peers.map((peer) => cell(ratio(result, peer))),
    ]),
    ['geometric mean', ...own.slice(1).fill(''), ...means],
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
