// What the benchmarks that time compiled C on the model share.
import { findTool, type Tool } from '../../apps/cli/src/native/toolchain';
import { geometricMean } from '../../apps/cli/src/reproduce/statistics';

/** Both versions that the project is tested with, or the one that SM_CLANG names. */
export async function clangs(): Promise<Tool[]> {
  const names = process.env.SM_CLANG ? ['clang'] : ['clang-19', 'clang-22'];
  const found = await Promise.all(names.map((name) => findTool('SM_CLANG', [name])));
  if (!found.some(Boolean)) throw new Error('this benchmark needs clang-19 or clang-22, with lld');
  return found.filter((tool) => tool !== undefined);
}

export function printRow(name: string, columns: readonly string[], remark = ''): void {
  console.log(`${name.padEnd(18)}${columns.map((column) => column.padStart(14)).join('')}  ${remark}`.trimEnd());
}

/** A ratio over the limit makes the benchmark fail. */
export function summarize(name: string, ratios: readonly number[], limit: number): void {
  const [mean, least, most] = [geometricMean(ratios), Math.min(...ratios), Math.max(...ratios)].map((x) =>
    x.toFixed(2),
  );
  const over = ratios.filter((ratio) => ratio > limit).length;
  console.log(`${name}: geometric mean ${mean}, from ${least} to ${most}; ${over} of ${ratios.length} over ${limit}.`);
  if (over > 0) process.exitCode = 1;
}
