import { parse } from 'csv-parse/sync';
import { parseNumber } from './number';

/** A space stands for any run of blanks. */
export type Separator = string;

/** The separator of a line of numbers. A comma comes last, since with any other it is a decimal comma. */
export function separatorOf(line: string): Separator | undefined {
  const bare = line.replace(/"[^"]*"/g, '0').trim();
  const marked = [';', '|', '&'].find((separator) => bare.slice(0, -1).includes(separator));
  if (marked) return marked;
  if (/(?<!\d),|,(?!\d)/.test(bare)) return ',';
  if (bare.includes('\t')) return '\t';
  // `0,25 0,5` has decimal commas. `1,2,3 4` is a list with a slip in it.
  if (bare.includes(',') && (!/\s/.test(bare) || /,\d+,/.test(bare))) return ',';
  return /\s/.test(bare) ? ' ' : undefined;
}

function splitQuoted(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, relax_quotes: true, ltrim: delimiter !== '\t' })[0] ?? [];
  } catch {
    // The stray quote stays in its cell, where it is reported.
    return line.split(delimiter);
  }
}

/** A line's cells, without those that are empty at its end. */
export function splitCells(line: string, separator: Separator): string[] {
  const text = separator === ' ' ? line.trim().replace(/\s+/g, ' ') : line;
  const cells = (text.includes('"') ? splitQuoted(text, separator) : text.split(separator)).map((cell) =>
    // Spreadsheets mark a number that is kept as text with =" " or with a leading apostrophe.
    cell.trim().replace(/^="(.*)"$|^'([^']*)'?$/, '$1$2'),
  );
  while (cells.at(-1) === '') cells.pop();
  return cells;
}

const GROUPED_BY_COMMAS = /^[-+\u2212]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const GROUPED_BY_POINTS = /^[-+\u2212]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/;
const GROUPED_BY_GAPS = /^[-+\u2212]?[1-9]\d{0,2}([\u00a0\u2009\u202f'\u2019]\d{3})+([.,]\d*)?$/;

/** What a cell means if decimals follow a point, and if they follow a comma. `1,234` has both meanings. */
export function readingsOf(cell: string): { point: number | undefined; comma: number | undefined } {
  const text = GROUPED_BY_GAPS.test(cell) ? cell.replace(/[\u00a0\u2009\u202f'\u2019]/g, '') : cell;
  const point = parseNumber(GROUPED_BY_COMMAS.test(text) ? text.replaceAll(',', '') : text);
  if (!/[.,]/.test(text)) return { point, comma: point };
  const ungrouped = GROUPED_BY_POINTS.test(text) ? text.replaceAll('.', '') : text;
  return { point, comma: ungrouped.includes('.') ? undefined : parseNumber(ungrouped.replaceAll(',', '.')) };
}

export function isNumeric(cell: string): boolean {
  const { point, comma } = readingsOf(cell);
  return point !== undefined || comma !== undefined;
}
