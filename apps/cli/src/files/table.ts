import { type Grid, InputError } from '@sm/ir';
import { isNumeric, readingsOf, type Separator, separatorOf, splitCells } from './table-cells';

interface TextLine {
  /** Counted from 1. */
  readonly number: number;
  readonly text: string;
}

interface Row extends TextLine {
  readonly cells: readonly string[];
}

/** What a spreadsheet makes of 1/4. */
const DATE = /^(\d\d?[-. ]+[a-z]{3}|[a-z]{3}-\d\d|\d+[-/.]\d+[-/.]\d+)$/i;

/** A fault at a line. `parseTable` adds the file's name. */
class TableError extends Error {}

function refuse(line: TextLine, reason: string): never {
  throw new TableError(`${line.number}: ${reason}`);
}

function shorten(text: string): string {
  return text.length > 40 ? `${text.slice(0, 40)}...` : text;
}

/** The lines without their comments, and without rules such as Markdown's `|---|---|`. */
function linesOf(text: string): TextLine[] {
  return text
    .replace(/\p{Cf}/gu, '')
    .split('\n')
    .map((line, index) => ({
      number: index + 1,
      // A spreadsheet's #N/A or #DIV/0! is a missing value, not a comment.
      text: line.replace(/(?:^\s*%|(?:^|\s)(?:\/\/|#(?!N\/A|[A-Z/0]+[!?]|#+\s*[,;\t]))).*|\\\\\s*$/, ''),
    }))
    .filter(({ text: line }) => !(line.includes('---') && /^[-\s|:+]*$/.test(line)));
}

/** From the lines without words, so that a title's punctuation does not count. */
function chooseSeparator(lines: readonly TextLine[]): Separator {
  const numeric = lines.filter(({ text }) => !/\p{L}{2}/u.test(text.replace(/nan|inf(inity)?/gi, '')));
  const sample = (numeric.length > 0 ? numeric : lines).slice(-50);
  const found = new Set(sample.map(({ text }) => separatorOf(text)));
  // Tabs that only line columns up come mixed with spaces.
  if (found.has('\t') && (found.has(' ') || sample.every(({ text }) => /\d +[-\d]/.test(text)))) {
    found.delete('\t');
    found.add(' ');
  }
  // A lone `;` at a line's end is all that shows a column of decimal commas for what it is.
  if (sample.every(({ text }) => /^[^,]*(,[^,]*)?;$/.test(text.trim()) && !/\s/.test(text.trim()))) return ';';
  return [';', '|', '&', '\t', ' ', ','].find((separator) => found.has(separator)) ?? ',';
}

/** A title or a header has words. A first row of numbers with a slip in it must not pass for one. */
function isHeading({ cells, text }: Row, width: number): boolean {
  const filled = cells.filter((cell) => cell !== '');
  const numbers = filled.filter(isNumeric).length;
  if (!/\p{L}/u.test(text) || /^#|^(n\/?a|null|none)$/i.test(filled[0] ?? '')) return false;
  if (filled.some((cell) => DATE.test(cell)) || (width === 1 && /^\S+ -?\d*\.\d+$/.test(text.trim()))) return false;
  if (numbers === 0) return /\p{L}{2}/u.test(text) || filled.every((cell) => /^\p{L}/u.test(cell));
  return !isNumeric(filled[0]) && /\p{L}{3}/u.test(text) && (cells.length !== width || numbers <= filled.length / 2);
}

function counts(cells: readonly string[]): boolean {
  return [0, 1].some((first) => cells.every((cell, index) => cell === String(first + index)));
}

/** Drops what spreadsheets and data frames put at the left: empty columns, or row numbers under an empty corner. */
function withoutMargin(rows: readonly Row[], heading: Row | undefined): readonly Row[] {
  const drop = (from: readonly Row[], count: number): Row[] =>
    from.map((row) => ({ ...row, cells: row.cells.slice(count) }));
  const numbered = (top: Row, body: readonly Row[]): boolean =>
    top.cells[0] === '' && body[0]?.cells.length === top.cells.length && counts(body.map(({ cells }) => cells[0]));
  if (heading && numbered(heading, rows)) return drop(rows, 1);
  if (
    rows.length > 2 &&
    rows[0].cells.length > 2 &&
    counts(rows[0].cells.slice(1)) &&
    numbered(rows[0], rows.slice(1))
  ) {
    return drop(rows.slice(1), 1);
  }
  const margin = rows.reduce((least, { cells }) => Math.min(least, cells.findIndex(Boolean)), Infinity);
  return margin > 0 && (rows.length > 1 || /^\s*\|/.test(rows[0].text)) ? drop(rows, margin) : rows;
}

/** `0,25` on each line is two columns to one reader and a column of decimals to another. */
function checkCommas(rows: readonly Row[]): void {
  const unquoted = rows.filter(({ text }) => !text.includes('"'));
  const padded = unquoted.find(({ text }) => /\d,0\d+(,|\s*$)/.test(text) && !/^\s*0\d/.test(text));
  const halves = rows.length > 1 && rows.every(({ text }) => /^\s*-?0,\d*[1-9]\s*$/.test(text));
  if (padded || halves) {
    const reason =
      `the commas in '${shorten((padded ?? rows[0]).text.trim())}' may be decimal commas or separators. ` +
      'Write decimals with a point, or name the separator in a first line: sep=, or sep=;';
    refuse(padded ?? rows[0], reason);
  }
}

function checkWidths(rows: readonly Row[]): void {
  const width = rows[0].cells.length;
  for (const row of rows) {
    const bad = row.cells.findIndex((cell) => !isNumeric(cell));
    const cell = row.cells[bad];
    if (cell === '') refuse(row, `column ${bad + 1} is empty. Write 0 for no weight, or nan for a missing value.`);
    if (cell !== undefined) {
      const fix = DATE.test(cell)
        ? 'A spreadsheet may have turned a fraction into a date.'
        : 'Write numbers like 0.25, 1e-3 or 1/3, and start a remark with #.';
      refuse(row, `'${shorten(cell)}' in column ${bad + 1} is not a number that a double holds. ${fix}`);
    }
    if (row.cells.length !== width) {
      const reason = `this row has ${row.cells.length} values, but line ${rows[0].number} has ${width}. Make them equal.`;
      refuse(row, reason);
    }
  }
}

/** The lines that have cells, all of them empty. A blank line has no cells, unless its tabs separate a whole row's. */
function emptyRowsOf(lines: readonly TextLine[], separator: Separator, width: number): TextLine[] {
  return lines.filter(({ text }) => {
    if (text.trim() === '') return separator === '\t' && text.split('\t').length >= Math.max(2, width);
    return !/[\p{L}\p{N}]/u.test(text) && (/^[\s,;|"]*$/.test(text) || splitCells(text, separator).length === 0);
  });
}

/** Leaving out an empty row within the table would move every row below it. */
function checkGaps(emptyRows: readonly TextLine[], rows: readonly Row[], heading: Row | undefined): void {
  // In a table of one column, "" is how a CSV writer marks a missing value, so it counts from the header on.
  const top = ({ text }: TextLine): TextLine => (heading && text.trim() === '""' ? heading : rows[0]);
  const gap = emptyRows.find((row) => row.number > top(row).number && row.number < rows[rows.length - 1].number);
  if (gap)
    refuse(
      gap,
      'every cell of this row is empty. Write 0 for no weight or nan for a missing value, or remove the row.',
    );
}

/**
 * One cell that can be read in only one way settles the decimal mark for those that can be read in two. Points are taken
 * to group thousands only if such a cell has one, as `7.000,5` has: `0,5` beside `1.234` may just be a mixed table.
 */
function valuesOf(rows: readonly Row[]): Float64Array {
  const width = rows[0].cells.length;
  const values = new Float64Array(rows.length * width);
  const seen = { point: false, comma: false, groupingPoint: false };
  const doubtful: { row: Row; cell: string; at: number; point: number; comma: number }[] = [];
  for (const [r, row] of rows.entries()) {
    for (const [c, cell] of row.cells.entries()) {
      const { point, comma } = readingsOf(cell);
      values[r * width + c] = point ?? comma ?? Number.NaN;
      if (point === undefined && cell.includes('.')) seen.groupingPoint = true;
      if (point === undefined) seen.comma = true;
      else if (comma === undefined) seen.point = true;
      else if (!Object.is(point, comma)) doubtful.push({ row, cell, at: r * width + c, point, comma });
    }
  }
  for (const { row, cell, at, point, comma } of doubtful) {
    if (seen.comma && !seen.point && (seen.groupingPoint || cell.includes(','))) values[at] = comma;
    else if (seen.comma || (!seen.point && cell.includes(','))) {
      refuse(row, `'${cell}' may mean ${point} or ${comma}. Write decimals with a point, and no thousands separator.`);
    }
  }
  return values;
}

export interface Table extends Grid {
  /** In a table of one column: the first line that may be a missing value, and was left out. */
  readonly gap?: number;
}

/** A spreadsheet saves an empty cell of a lone column as a blank line, or as "". */
function gapIn(text: string, rows: readonly Row[]): number | undefined {
  const isGap = (line: string, at: number): boolean =>
    line.trim() === '""' || (at >= rows[0].number && line.trim() === '');
  const at = text.split('\n', rows[rows.length - 1].number).findIndex(isGap);
  return at < 0 ? undefined : at + 1;
}

function readTable(text: string, onSkip: (line: number, what: string) => void): Table {
  const everyLine = linesOf(text);
  const lines = everyLine.filter((line) => /[^\s,;|"]/.test(line.text));
  const declared = /^"?sep=(.)/i.exec(lines[0]?.text ?? '')?.[1];
  if (declared) lines.shift();
  const separator = declared ?? chooseSeparator(lines);
  const all = lines
    .map((line): Row => ({ ...line, cells: splitCells(line.text.replace(/;\s*$/, ''), separator) }))
    .filter(({ cells }) => cells.length > 0);
  const first = all.findIndex((row) => !isHeading(row, all[all.length - 1].cells.length));
  if (first < 0) {
    const found = all.length > 0 ? `, only '${shorten(all[all.length - 1].text.trim())}'` : '';
    refuse(all.at(-1) ?? { number: 1, text }, `there is no row of numbers${found}.`);
  }
  const rows = withoutMargin(all.slice(first), all[first - 1]);
  if (separator === ',' && !declared) checkCommas(rows);
  checkWidths(rows);
  const emptyRows = emptyRowsOf(everyLine, separator, rows[0].cells.length);
  checkGaps(emptyRows, rows, all[first - 1]);
  const data = valuesOf(rows);
  for (const row of all.slice(0, all.length - rows.length))
    onSkip(row.number, `the heading '${shorten(row.text.trim())}'`);
  const shape = [rows.length, rows[0].cells.length];
  if (emptyRows.length > 0) {
    const what = emptyRows.length > 1 ? `${emptyRows.length} empty rows` : 'an empty row';
    onSkip(emptyRows[0].number, `${what}, so the table is ${shape.join('x')}`);
  }
  // Were it meant as zeros, leaving it out would move the centre of the weights.
  const padded = rows.every((row) => row.text.startsWith(separator) || row.text.endsWith(separator));
  if (padded && ',;\t'.includes(separator))
    onSkip(rows[0].number, `an empty column, so the table is ${shape.join('x')}`);
  const gap = shape[1] === 1 ? gapIn(text, rows) : undefined;
  return gap === undefined ? { shape, data } : { shape, data, gap };
}

/** A 2D table of numbers, as spreadsheets, numpy.savetxt and people write it. `onSkip` hears of what is left out. */
export function parseTable(text: string, path: string, onSkip: (line: number, what: string) => void): Table {
  try {
    return readTable(text, onSkip);
  } catch (error) {
    throw error instanceof TableError ? new InputError(`${path}:${error.message}`) : error;
  }
}
