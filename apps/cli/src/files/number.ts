const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?$/i;
const VULGAR_FRACTION = /^[-+]?[\u00bc-\u00be\u2150-\u215e]$/;
const NOT_FINITE: ReadonlyMap<string, number> = new Map([
  ['nan', Number.NaN],
  ['inf', Infinity],
  ['infinity', Infinity],
  ['\u221e', Infinity],
]);

/** Undefined for a number that a double cannot hold, too: it would silently become zero or infinity. */
function parseDecimal(text: string): number | undefined {
  if (!DECIMAL.test(text)) return undefined;
  const value = Number(text.replace(/d/i, 'e'));
  return Number.isFinite(value) && (value !== 0 || !/^[^ed]*[1-9]/i.test(text)) ? value : undefined;
}

/** A number as people write it, with a decimal point: `-0.25`, `1e-3`, `1.0D0`, `1/3`, `25%`, `nan`. */
export function parseNumber(written: string): number | undefined {
  const quick = parseDecimal(written);
  if (quick !== undefined) return quick;
  const signed = written
    .replace(/[\u2212\u2010-\u2014\uff0d]/g, '-')
    .replace(/[\uff0b\uff0e-\uff19]/g, (wide) => wide.normalize('NFKC'))
    .replace(/^([-+]) +/, '$1');
  const text = VULGAR_FRACTION.test(signed) ? signed.normalize('NFKC') : signed;
  const special = NOT_FINITE.get(text.replace(/^[-+]/, '').toLowerCase());
  if (special !== undefined) return text.startsWith('-') ? -special : special;
  const parts = text.endsWith('%') ? [text.slice(0, -1), '100'] : text.split(/[/\u2044\u2215]/);
  const [above, below] = [parts[0], parts[1] ?? '1'].map((part) => parseDecimal(part.trim()));
  return parts.length <= 2 && above !== undefined && below ? above / below : undefined;
}

/** The shortest digits that read back as the same f32 or f64. */
export function formatNumber(value: number, single: boolean): string {
  if (Object.is(value, -0)) return '-0.0';
  for (let digits = 6; single && digits <= 9 && Number.isFinite(value); digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}
