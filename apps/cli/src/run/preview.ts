import { cellCount, type DType } from '@sm/ir';
import { heatColour, normalizer } from '../files/png-out';
import type { Chunk, GridSink } from '../files/stream';
import { middleSlice } from '../files/write';

/** The most rows and columns that are printed as numbers, and the most that a picture has. */
const [TABLE, PICTURE] = [
  { rows: 24, columns: 12 },
  { rows: 40, columns: 64 },
];
const SHADES = ' .:-=+*#%@';
const BARS = ' \u2581\u2582\u2583\u2584\u2585\u2586\u2587\u2588';
const PLOT_HEIGHT = 6;

export function short(value: number): string {
  return String(Number(value.toPrecision(6)));
}

function rowsOf<T>(cells: readonly T[], width: number): T[][] {
  return Array.from({ length: cells.length / width }, (_, row) => cells.slice(row * width, (row + 1) * width));
}

function table(values: Float64Array, width: number): string[] {
  const cells = Array.from(values, short);
  const widest = Math.max(...cells.map((cell) => cell.length));
  return rowsOf(cells, width).map((row) => row.map((cell) => cell.padStart(widest)).join('  '));
}

function plot(levels: readonly number[]): string[] {
  return Array.from({ length: PLOT_HEIGHT }, (_, line) => {
    const eighths = (level: number): number =>
      Math.round(1 + level * (8 * PLOT_HEIGHT - 1)) - 8 * (PLOT_HEIGHT - 1 - line);
    return levels.map((level) => BARS[Math.min(8, Math.max(0, eighths(level)))] ?? '?').join('');
  });
}

/** A character is twice as tall as it is wide, so it shows two rows: in its two halves where there is colour. */
function heatMap(rows: readonly number[][]): string[] {
  const depth = process.stdout.isTTY ? process.stdout.getColorDepth() : 1;
  const colour = (level: number): string => {
    const rgb = heatColour(level);
    return depth >= 24
      ? `2;${rgb.join(';')}`
      : `5;${16 + rgb.reduce((code, part) => 6 * code + Math.round(part / 51), 0)}`;
  };
  const cell = (upper: number, lower: number): string =>
    depth >= 8
      ? `\x1b[38;${colour(upper)};48;${colour(lower)}m\u2580`
      : (SHADES[Math.round(((upper + lower) / 2) * (SHADES.length - 1))] ?? '?');
  return rows
    .filter((_, row) => row % 2 === 0)
    .map((upper, line) => upper.map((level, x) => cell(level, (rows[2 * line + 1] ?? upper)[x])).join(''))
    .map((line) => (depth >= 8 ? `${line}\x1b[0m` : line));
}

/** One line about a result: its shape and the range of its values. */
export function summarySink(name: string, dtype: DType): GridSink & { render(shape: readonly number[]): string } {
  const totals = { least: Infinity, most: -Infinity, sum: 0, finite: 0 };
  const write = (chunk: Chunk): void => {
    for (let n = 0; n < chunk.length; n++) {
      if (!Number.isFinite(chunk[n])) continue;
      if (chunk[n] < totals.least) totals.least = chunk[n];
      if (chunk[n] > totals.most) totals.most = chunk[n];
      totals.sum += chunk[n];
      totals.finite++;
    }
  };
  const render = (shape: readonly number[]): string => {
    const { least, most, sum, finite } = totals;
    return [
      `${name}: ${shape.join('x')} ${dtype}`,
      ...(finite > 0 ? [`min ${short(least)}`, `mean ${short(sum / finite)}`, `max ${short(most)}`] : []),
      ...(finite < cellCount(shape) ? [`${cellCount(shape) - finite} NaN or infinite`] : []),
    ].join(', ');
  };
  return { write, render };
}

/** A result for the terminal: its range, and its values or a picture of them. It keeps only what it will show. */
export function previewSink(
  name: string,
  shape: readonly number[],
  dtype: DType,
  firstIndex = 0,
): GridSink & { render(): string } {
  const [height, width] = [1, ...shape].slice(-2);
  const shrink = Math.max(1, height / PICTURE.rows, width / PICTURE.columns);
  const [rows, columns] = [height, width].map((extent) => Math.max(1, Math.round(extent / shrink)));
  const [sums, counts] = [new Float64Array(rows * columns), new Float64Array(rows * columns)];
  const collect = middleSlice(shape, (cells, at) => {
    for (let n = 0; n < cells.length; n++) {
      const row = Math.floor((Math.floor((at + n) / width) * rows) / height);
      const bin = row * columns + Math.floor((((at + n) % width) * columns) / width);
      sums[bin] += cells[n];
      counts[bin]++;
    }
  });
  const summary = summarySink(name, dtype);

  const write = (chunk: Chunk): void => {
    collect(chunk);
    summary.write(chunk);
  };
  const render = (): string => {
    const lines = [summary.render(shape)];
    if (shape.length === 3) lines.push(`The slice ${name}[${Math.floor(shape[0] / 2) + firstIndex}]:`);
    const means = sums.map((total, bin) => total / counts[bin]);
    const levels = Array.from(means, normalizer(means));
    if (height <= TABLE.rows && width <= TABLE.columns) lines.push(...table(means, width));
    else lines.push(...(height === 1 ? plot(levels) : heatMap(rowsOf(levels, columns))));
    return `${lines.join('\n')}\n`;
  };
  return { write, render };
}
