// The timing model's `apple-m4` profile beside the rates that were measured on the chip.
//   npx tsx tooling/bench/microbenchmarks.ts
import { assemble, Emulator, MACHINES } from '@sm/isa';

interface Benchmark {
  readonly name: string;
  readonly body: readonly string[];
  /** Flops or bytes in one turn of the loop. */
  readonly work: number;
  /** The bytes that the loop sweeps, if it touches memory. */
  readonly bytes?: number;
  /** In 10^9 a second. A range counts by its middle. */
  readonly measured: readonly number[];
}

const machine = MACHINES['apple-m4'];
const TOLERANCE = 0.05;
const UNROLL = 24;
const SWEEP = 8 * 64;

function repeat(count: number, line: (i: number) => string): string[] {
  return Array.from({ length: count }, (_, i) => line(i));
}

function outerProducts(type: 's' | 'd', measured: readonly number[]): Benchmark[] {
  const [dtype, lanes] = type === 'd' ? ['f64', 8] : ['f32', 16];
  return measured.map((rate, more) => ({
    name: `FMOPA ${dtype}, ${more + 1} tile${more ? 's' : ''}`,
    body: repeat(UNROLL, (i) => `fmopa za${i % (more + 1)}.${type}, p0/m, p0/m, z0.${type}, z1.${type}`),
    work: UNROLL * 2 * lanes * lanes,
    measured: [rate],
  }));
}

function multiplyAdds(chains: number, rate: number): Benchmark {
  const body = repeat(UNROLL, (i) => `fmla z${2 + (i % chains)}.d, p0/m, z0.d, z1.d`);
  return { name: `FMLA f64, ${chains} chain${chains > 1 ? 's' : ''}`, body, work: UNROLL * 16, measured: [rate] };
}

function sweep(kind: 'loads' | 'stores', kibibytes: number, measured: readonly number[]): Benchmark {
  const body = repeat(
    8,
    (i) => `${kind === 'loads' ? `ld1w {z${i}.s}, p0/z` : `st1w {z${i}.s}, p0`}, [x0, #${i}, mul vl]`,
  );
  const name = `${kind}, ${kibibytes < 1024 ? `${kibibytes} KiB` : `${kibibytes / 1024} MiB`}`;
  return { name, body: [...body, `add x0, x0, #${SWEEP}`], work: SWEEP, bytes: 1024 * kibibytes, measured };
}

/** SME2's instructions, each on a group of four vectors. */
const GROUPS: readonly Benchmark[] = [
  {
    name: 'FMLA f32 into ZA, four vectors',
    body: repeat(UNROLL, (i) => `fmla za.s[w8, ${i % 8}, vgx4], {z4.s-z7.s}, z0.s`),
    work: UNROLL * 2 * 64,
    measured: [252],
  },
  {
    name: 'loads of four vectors, 1 MiB',
    body: ['ld1w {z0.s-z3.s}, pn8/z, [x0]', 'ld1w {z4.s-z7.s}, pn8/z, [x0, #4, mul vl]', `add x0, x0, #${SWEEP}`],
    work: SWEEP,
    bytes: 2 ** 20,
    measured: [874, 992],
  },
];

const BENCHMARKS: readonly Benchmark[] = [
  ...outerProducts('s', [500, 1001, 1500, 1995]),
  ...outerProducts('d', [125, 250, 375, 499]),
  multiplyAdds(1, 7.8),
  multiplyAdds(2, 15.7),
  multiplyAdds(8, 15.7),
  ...GROUPS,
  sweep('loads', 256, [391, 465]),
  sweep('loads', 4096, [391, 465]),
  sweep('stores', 256, [207]),
  sweep('loads', 65536, [72]),
  sweep('stores', 65536, [50]),
];

function modelled({ body, work, bytes }: Benchmark): number {
  const loop = [
    'f: smstart',
    'ptrue p0.b',
    'ptrue pn8.s',
    'top:',
    ...body,
    'subs x1, x1, #1',
    'b.ne top',
    'smstop',
    'ret',
  ];
  const emulator = new Emulator(assemble(loop.join('\n')), { machine, arithmetic: false });
  const turns = bytes ? bytes / SWEEP : 2000;
  const args = [emulator.map(new Uint8Array(bytes ?? 0)), turns];
  emulator.call('f', args);
  emulator.resetCounters();
  emulator.call('f', args);
  return (work * machine.core.gigahertz) / emulator.report({ steps: turns }).cycles;
}

console.log('| loop | measured | modelled | difference |\n|---|--:|--:|--:|');
for (const benchmark of BENCHMARKS) {
  const { name, measured, bytes } = benchmark;
  const rate = modelled(benchmark);
  const difference = (2 * rate) / (measured[0] + measured[measured.length - 1]) - 1;
  const unit = bytes ? 'GB/s' : 'GFLOP/s';
  const shown = rate.toFixed(rate < 100 ? 1 : 0);
  console.log(`| ${name} | ${measured.join(' to ')} ${unit} | ${shown} | ${(100 * difference).toFixed(1)}% |`);
  if (Math.abs(difference) > TOLERANCE) process.exitCode = 1;
}
