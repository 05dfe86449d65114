const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

export const geometricMean = (values: readonly number[]): number => Math.exp(mean(values.map(Math.log)));

/** Equal values share the mean of their ranks. */
function ranks(values: readonly number[]): number[] {
  const sorted = values.toSorted((a, b) => a - b);
  return values.map((value) => (sorted.indexOf(value) + sorted.lastIndexOf(value)) / 2);
}

/** Spearman's. It is null when either side does not vary, as with a single pair. */
export function rankCorrelation(a: readonly number[], b: readonly number[]): number | null {
  const [x, y] = [a, b].map((values) => ranks(values).map((rank) => rank - (values.length - 1) / 2));
  const dot = (p: number[], q: number[]): number => p.reduce((sum, value, at) => sum + value * q[at], 0);
  const spread = Math.sqrt(dot(x, x) * dot(y, y));
  return spread > 0 ? dot(x, y) / spread : null;
}
