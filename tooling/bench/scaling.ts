// How the CPU time and the peak memory of `sm run` grow with the grid, from file to file. Linux only.
//
//     pnpm build && npx tsx tooling/bench/scaling.ts

import { spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cellCount } from '@sm/ir';

const SM: string = fileURLToPath(new URL('../../apps/cli/dist/sm.js', import.meta.url));
const WAVE: string = fileURLToPath(new URL('../../examples/wave-25.stencil', import.meta.url));
const ALLOWANCE = 150e6;
const REPEATS = 2;

interface Case {
  readonly name: string;
  readonly args: readonly string[];
  /** The smaller grid. The larger has ten times its first extent. */
  readonly shape: readonly number[];
  /** The arrays that a step needs. */
  readonly grids: number;
  readonly fortran?: boolean;
}

const CASES: readonly Case[] = [
  { name: 'native, 2d9p', args: ['2d9p', '--on', 'native', '--steps', '10'], shape: [2048, 4096], grids: 2 },
  { name: 'native, Fortran order', args: ['2d9p', '--on', 'native'], shape: [2000, 4000], grids: 2, fortran: true },
  {
    name: 'native, wave',
    args: [WAVE, '--in', 'v=0.1', '--on', 'native', '--steps', '4'],
    shape: [64, 256, 256],
    grids: 4,
  },
  { name: 'qemu, 2d5p', args: ['2d5p', '--on', 'qemu', '--steps', '8'], shape: [512, 2048], grids: 2 },
  { name: 'emulator, 2d5p', args: ['2d5p', '--on', 'emulator'], shape: [1024, 2048], grids: 2 },
  { name: 'reference, 2d9p', args: ['2d9p', '--on', 'reference', '--steps', '4'], shape: [1024, 4096], grids: 2 },
];

interface Measurement {
  readonly seconds: number;
  readonly bytes: number;
}

function writeGrid(path: string, shape: readonly number[], fortran: boolean): void {
  const dictionary = `{'descr': '<f8', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape},)}`;
  const file = openSync(path, 'w');
  writeSync(file, Buffer.from(`\x93NUMPY\x01\0\x76\0${dictionary.padEnd(0x75)}\n`, 'latin1'));
  const block = new Uint8Array(Float64Array.from({ length: 100_003 }, Math.random).buffer);
  for (let left = 8 * cellCount(shape); left > 0; ) left -= writeSync(file, block.subarray(0, left));
  closeSync(file);
}

/** The resident bytes of a process and everything that it has started. */
function residentBytes(pid: number): number {
  try {
    const own = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) * 1024;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return [...children].reduce((total, child) => total + residentBytes(Number(child)), own);
  } catch {
    return 0;
  }
}

/** The CPU time of the children that have ended. Unlike the clock, it says little about the disk or other work. */
function childSeconds(): number {
  const [user, system] = readFileSync('/proc/self/stat', 'utf8').replace(/.*\) /, '').split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

function runOnce(args: readonly string[]): Promise<Measurement> {
  const started = childSeconds();
  const child = spawn(process.execPath, [SM, 'run', ...args], { stdio: ['ignore', 'ignore', 'pipe'] });
  let [bytes, said] = [0, ''];
  child.stderr.on('data', (text: Buffer) => {
    said += text;
  });
  const sampler = setInterval(() => {
    bytes = Math.max(bytes, residentBytes(child.pid ?? 0));
  }, 10);
  return new Promise((resolve, reject) => {
    child.on('close', (status) => {
      clearInterval(sampler);
      if (status === 0) resolve({ seconds: childSeconds() - started, bytes });
      else reject(new Error(`sm run ${args.join(' ')}: ${said}`));
    });
  });
}

/** The least time and the most memory, after a run that fills the kernel cache. */
async function measure(
  { args, fortran = false }: Case,
  shape: readonly number[],
  folder: string,
): Promise<Measurement> {
  const [input, output] = [join(folder, 'in.npy'), join(folder, 'out.npy')];
  writeGrid(input, shape, fortran);
  const runs: Measurement[] = [];
  for (let n = 0; n <= REPEATS; n++) {
    runs.push(await runOnce([...args, '--in', input, '--out', output]));
    rmSync(output);
  }
  const warm = runs.slice(1);
  return { seconds: Math.min(...warm.map((run) => run.seconds)), bytes: Math.max(...warm.map((run) => run.bytes)) };
}

const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
const folder: string = mkdtempSync(join(tmpdir(), 'sm-scaling-'));
try {
  console.log(
    '| case | larger grid | start-up | CPU time | at 10x | ratio less start-up | grids | peak memory | allowed |',
  );
  console.log('|---|---|---|---|---|---|---|---|---|');
  for (const each of CASES) {
    const larger = each.shape.map((extent, axis) => (axis === 0 ? 10 * extent : extent));
    const tiny = each.shape.map(() => 16);
    const [idle, small, large] = [
      await measure(each, tiny, folder),
      await measure(each, each.shape, folder),
      await measure(each, larger, folder),
    ];
    const grid = 8 * cellCount(larger);
    const allowed = (each.grids + 1) * grid + ALLOWANCE;
    if (large.bytes > allowed) process.exitCode = 1;
    const times = [idle, small, large].map(({ seconds }) => `${seconds.toFixed(2)} s`);
    const ratio = ((large.seconds - idle.seconds) / (small.seconds - idle.seconds)).toFixed(1);
    const memory = [each.grids * grid, large.bytes, allowed].map(megabytes);
    console.log(`| ${[each.name, larger.join('x'), ...times, ratio, ...memory].join(' | ')} |`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
