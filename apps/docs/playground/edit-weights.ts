// Clicking on the grid of weights rewrites the text, which stays the one source of truth.
import { shifted } from './format';
import type { Sheet } from './worker/cover';

/** The sheet with a weight put into an empty cell, or taken out of a full one. */
export function toggled(sheet: Sheet, offset: readonly number[], weight: number): Sheet {
  const others = sheet.weights.filter((cell) => `${cell.offset}` !== `${offset}`);
  const added = others.length === sheet.weights.length ? [{ offset, weight, lines: [] }] : [];
  return { ...sheet, weights: [...others, ...added] };
}

/** A statement with the sheet's weights, digit for digit. */
export function statementOf({ target, grid, axes, weights }: Sheet): string {
  const inOrder = weights.toSorted((a, b) => a.offset.reduce((order, x, axis) => order || x - b.offset[axis], 0));
  const terms = inOrder.map(({ offset, weight }, at) => {
    const sign = weight < 0 ? '-' : at === 0 ? ' ' : '+';
    return `\n  ${sign} ${Math.abs(weight)} * ${grid}[${offset.map((by, axis) => shifted(axes[axis], by))}]`;
  });
  return `${target}[${axes}] =${terms.join('') || ` 0 * ${grid}[${axes}]`}`;
}
