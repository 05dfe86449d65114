// The results as Markdown, whose tables line up in a terminal too.
import { planOf, sizeOf } from './published';
import {
  type Claim,
  METHOD_NAMES,
  METHODS,
  PUBLISHED_METHODS,
  type Results,
  type Sensitivity,
  type Tally,
} from './results';

/** A figure that moves no mean speedup by this much is only counted. */
const NOTICEABLE = 0.02;

const fixed = (value: number | null): string => (value === null ? '-' : value.toFixed(2));
const tally = (count: Tally | null): string => (count ? `${count.holds} of ${count.of}` : '-');

function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = head.map((_, at) => Math.max(...[head, ...rows].map((row) => row[at].length)));
  const line = (row: readonly string[]): string => `| ${row.map((text, at) => text.padEnd(widths[at])).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

function speedups({ table: cells, compiler }: Results): string[] {
  const rows = cells.map((cell) => [
    cell.stencil,
    sizeOf(cell),
    planOf(cell),
    ...PUBLISHED_METHODS.map(
      (method) => `${fixed(cell.speedupWithPlainStores[method])} (${fixed(cell.published[method])})`,
    ),
    fixed(cell.speedupOverCompiler?.paper ?? null),
    fixed(cell.speedup.chosen),
  ]);
  const head = [
    'stencil',
    'size',
    'option',
    'DLT',
    'TV',
    METHOD_NAMES.paper,
    'the same over clang',
    METHOD_NAMES.chosen,
  ];
  return [
    '## Speedups',
    'Modelled speedup over our auto-vectorized baseline, with the published one in brackets. As in the paper, the stores\n' +
      'are ordinary ones, but in the last column both the plan and the baseline may use non-temporal stores.\n' +
      (compiler
        ? `"Over clang" divides by the plain loop as ${compiler} vectorizes it.`
        : "No compiler's loop was timed."),
    table(head, rows),
  ];
}

function agreement({ summary, table: cells }: Results): string[] {
  const { speedup, speedupWithPlainStores, speedupOverCompiler, published, rankCorrelation, chosenOverPaper } = summary;
  const rows = [
    ['published', ...PUBLISHED_METHODS.map((method) => fixed(published[method])), '-'],
    ['modelled, over clang', ...METHODS.map((method) => fixed(speedupOverCompiler?.[method] ?? null))],
    ['modelled, over our baseline', ...METHODS.map((method) => fixed(speedupWithPlainStores[method]))],
    [
      'the same, non-temporal stores allowed',
      ...METHODS.map((method) => (method === 'paper' ? '-' : fixed(speedup[method]))),
    ],
    ['rank correlation with the published', ...PUBLISHED_METHODS.map((method) => fixed(rankCorrelation[method])), '-'],
  ];
  return [
    '## Summary',
    table(
      [
        `geometric mean of ${cells.length} case${cells.length > 1 ? 's' : ''}`,
        ...METHODS.map((method) => METHOD_NAMES[method]),
      ],
      rows,
    ),
    `Over the three published methods together, Spearman's rank correlation is ${fixed(rankCorrelation.all)}.\n` +
      `Modelled, with ordinary stores in both, the chosen plan is ${fixed(chosenOverPaper.meanWithPlainStores)} times as fast as the paper's.`,
  ];
}

function claims(results: Results): string[] {
  const outcome = (one: Pick<Claim, 'verdict' | 'modelled'> | null): string =>
    one ? `${one.verdict}, ${tally(one.modelled)}` : '-';
  const rows = results.claims.map((one) => [one.claim, outcome(one), outcome(one.overCompiler), tally(one.published)]);
  return [
    "## The paper's claims",
    table(['claim', 'modelled, over our baseline', 'modelled, over clang', "in the paper's table"], rows),
  ];
}

function sensitivity({ cells, speedup, figures }: Sensitivity): string[] {
  const change = (value: number, base: number): string => {
    const percent = Math.round(100 * (value / base - 1));
    return percent > 0 ? `+${percent}` : `${percent + 0}`;
  };
  const largest = ({ halved, doubled }: Sensitivity['figures'][number]): number =>
    Math.max(
      ...METHODS.flatMap((method) => [halved, doubled].map((side) => Math.abs(side[method] / speedup[method] - 1))),
    );
  const shown = figures.filter((figure) => largest(figure) >= NOTICEABLE).sort((a, b) => largest(b) - largest(a));
  const rows = shown.map(({ path, value, halved, doubled }) => [
    `\`${path}\``,
    String(value),
    ...METHODS.map((method) => [halved, doubled].map((side) => change(side[method], speedup[method])).join(' / ')),
  ]);
  return [
    '## Sensitivity',
    'The change in the mean modelled speedup, in percent, when an assumed figure is halved / doubled. The kernels stay ' +
      `the same.\nThe mean is over one case of each stencil: ${cells.join(', ')}.`,
    table(['figure', 'assumed', ...METHODS.map((method) => METHOD_NAMES[method])], rows),
    `The other ${figures.length - shown.length} assumed figures move no mean by ${100 * NOTICEABLE}%.`,
  ];
}

export function formatReport(results: Results): string {
  const parts = [
    '# The evaluation of "Stencil Matrixization"',
    `All cycles and speedups are modelled, on the machine '${results.machine}', in f64 with 512-bit vectors.\n` +
      `Each of the ${results.kernelsChecked} kernels that were checked agrees with the reference on its grid.`,
    ...speedups(results),
    ...agreement(results),
    ...claims(results),
    ...(results.sensitivity ? sensitivity(results.sensitivity) : []),
  ];
  return `${parts.join('\n\n')}\n`;
}
