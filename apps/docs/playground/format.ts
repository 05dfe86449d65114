/** A number in about five characters, for a cell. */
export function short(value: number): string {
  if (Number.isNaN(value)) return 'NaN';
  const size = Math.abs(value);
  const sign = value < 0 ? '−' : '';
  if (size === Infinity) return `${sign}∞`;
  if (size !== 0 && (size < 0.001 || size >= 1e5)) return sign + size.toExponential(0).replace('+', '');
  return (
    sign + String(size < 1 ? Number(size.toFixed(3)) : size < 1000 ? Number(size.toPrecision(3)) : Math.round(size))
  );
}

export const whole = (value: number): string => Math.round(value).toLocaleString('en');

export const count = (n: number, noun: string): string => `${whole(n)} ${noun}${n === 1 ? '' : 's'}`;

/** `i`, `i+1`, `i-2`. */
export const shifted = (index: string, by: number): string => `${index}${by > 0 ? '+' : ''}${by || ''}`;

/** The colour of a plan's line, which counts from 0. Without a line it is the vector unit's. */
export const lineColour = (line: number | undefined): string =>
  line === undefined ? 'var(--sm-vector)' : `var(--sm-line-${line % 8})`;
