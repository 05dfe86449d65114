// A plan as text: the weights with each line marked, what went to which unit, and the covers that were weighed.

import { sumsOf, type Tap } from '@sm/ir';
import { isTransposed, leadingAxis, mainDirection, tapsOf, weightCount } from '../cover/line';
import { groupBy } from '../group';
import { describeOthers, fieldLabel, formulaText, shifted, short } from './formula';
import type { Candidate, Plan, PlanLine } from './plan';

const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? '' : 's'}`;
const indent = (lines: readonly string[]): string[] => lines.map((line) => line && `  ${line}`);

/** The first column is set to the left, and the others to the right. */
function table(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, at) => (at ? cell.padStart(widths[at]) : cell.padEnd(widths[at])))
      .join('  ')
      .trimEnd(),
  );
}

/** One field's weights in gather form, plane by plane. */
function drawWeights(axes: readonly string[], taps: readonly Tap[], mark: (tap: Tap) => string): string[] {
  const last = axes.length - 1;
  const used = (axis: number): number[] => {
    const offsets = taps.map((tap) => tap.offset[axis]);
    const low = Math.min(...offsets);
    return Array.from({ length: Math.max(...offsets) - low + 1 }, (_, at) => low + at);
  };
  const byOffset = new Map(taps.map((tap) => [`${tap.offset}`, tap]));
  const cell = (offset: number[]): string => {
    const tap = byOffset.get(`${offset}`);
    return tap ? `${short(tap.weight)} [${mark(tap)}]` : '.';
  };
  const plane = (prefix: number[]): string[][] => [
    [prefix.length ? `${shifted(axes[0], prefix[0])}:` : '', ...used(last).map((x) => shifted(axes[last], x))],
    ...(last === 0 ? [[]] : used(last - 1).map((x) => [x])).map((row) => [
      row.length ? `${prefix.length ? '  ' : ''}${shifted(axes[last - 1], row[0])}` : '',
      ...used(last).map((x) => cell([...prefix, ...row, x])),
    ]),
  ];
  const planes =
    last === 2
      ? used(0)
          .filter((x) => taps.some((tap) => tap.offset[0] === x))
          .map((x) => [x])
      : [[]];
  return table(planes.flatMap(plane));
}

function describeLine(axes: readonly string[], line: PlanLine): string {
  const { direction, sources, outerProducts } = line;
  const steps = direction.flatMap((step, axis) => (step ? [`${step < 0 ? '-' : '+'}${axes[axis]}`] : []));
  const route = isTransposed(line)
    ? ', transposed through a tile'
    : steps.length > 1
      ? ', in a pass of sheared tiles'
      : leadingAxis(direction) === leadingAxis(mainDirection(axes.length))
        ? ''
        : ', in a pass of its own';
  const merged = sources.length > 1 ? ` on the sum of ${sources.length} inputs` : '';
  const what = `${count(weightCount(line), 'weight')} along ${steps.join('').slice(1)}${merged}`;
  return `${what}${route}: ${count(outerProducts, 'outer product')}`;
}

function describeStatement(plan: Plan, statement: number): string[] {
  const { stencil } = plan.kernel;
  const { target, value } = stencil.statements[statement];
  const sums = sumsOf(value);
  const place = plan.candidates[0].array ? 'in the ZA array' : 'on the vector unit';
  const pointwise = value.kind === 'sum' ? '' : `   (the arithmetic between the sums is ${place})`;
  const parts = sums.flatMap((sum, index) => {
    const lines = plan.lines.filter((line) => line.statement === statement && line.sum === index);
    const label = (line: PlanLine): number => plan.lines.indexOf(line) + 1;
    const owners = groupBy(
      lines.flatMap((line) => tapsOf(line).map((tap) => ({ line, tap }))),
      ({ tap }) => `${tap.field},${tap.offset}`,
    );
    const mark = (tap: Tap): string =>
      owners
        .get(`${tap.field},${tap.offset}`)
        ?.map(({ line }) => label(line))
        .join() ?? 'v';
    const onVectors = sum.taps.filter((tap) => mark(tap) === 'v').length;
    return [
      '',
      ...[...groupBy(sum.taps, (tap) => tap.field)].flatMap(([field, taps]) => [
        `S${index + 1}, weights on ${fieldLabel(stencil, field)}:`,
        ...indent(drawWeights(stencil.axes, taps, mark)),
      ]),
      ...indent(lines.map((line) => `[${label(line)}] ${describeLine(stencil.axes, line)}`)),
      ...indent(onVectors ? [`[v] ${count(onVectors, 'weight')} ${place}`] : []),
    ];
  });
  const { text, named } = formulaText(stencil, value);
  return ['', `${fieldLabel(stencil, target)} = ${text}${pointwise}`, ...indent(named), ...indent(parts)];
}

function describeCandidates(candidates: readonly Candidate[]): string[] {
  const timed = candidates.some((candidate) => candidate.modelledCycles !== undefined);
  const tenths = (value: number | undefined): string => value?.toFixed(1) ?? '-';
  const rows = candidates.map((candidate, at) => [
    `${at ? ' ' : '*'} ${candidate.cover}${candidate.mixed ? `, mixed ${candidate.mixed}` : ''}${candidate.array ? ', array' : ''}`,
    candidate.unroll,
    ...[candidate.lines, candidate.outerProducts].map(String),
    tenths(candidate.loads),
    String(candidate.tiles),
    ...[candidate.estimatedCycles, ...(timed ? [candidate.modelledCycles] : [])].map(tenths),
  ]);
  const heading = ['  cover', 'unroll', 'lines', 'outer products', 'loads', 'tiles', 'estimated cycles'];
  return table([[...heading, ...(timed ? ['modelled cycles'] : [])], ...rows]);
}

/** Draws the cover and says why it was chosen. */
export function describePlan(plan: Plan): string {
  const { stencil, lanes, summary } = plan.kernel;
  const proof = plan.provedMinimal ? 'proved minimal' : 'the best that a bounded search found, not proved minimal';
  return `${[
    `Plan: ${summary}.`,
    `${count(plan.lines.length, 'line')}${plan.provedMinimal === undefined ? '' : ` (${proof})`} and ` +
      `${count(plan.outerProductsPerTile, 'outer product')} for each ${lanes} x ${lanes} tile (${plan.dtype}, ${plan.svl} bits).`,
    ...stencil.statements.flatMap((_, statement) => describeStatement(plan, statement)),
    ...describeOthers(stencil),
    '',
    'Candidates, for each tile:',
    ...describeCandidates(plan.candidates),
    '',
    plan.reason,
  ].join('\n')}\n`;
}
