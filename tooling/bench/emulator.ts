// The emulator beside QEMU on one executable, a step of a 5x5 box on 2048^2 cells, and the speed of the timing model.
//   npx tsx tooling/bench/emulator.ts
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { type DType, presetStencil, type Stencil, seededGrid } from '@sm/ir';
import { assemble, Emulator, type EmulatorOptions, loadElf, MACHINES } from '@sm/isa';
import { planStencil, toAssembly } from '@sm/planner';

const SIDE = 2048 + 4;
const ROUNDS = 3;
const QEMU_CPU = 'max,sme_fa64=off,sme-default-vector-length=64';

/** The kernel, with an entry point that runs it once and writes out the result. */
function build(folder: string, dtype: DType): { program: string; kernel: string } {
  const shape = [SIDE, SIDE];
  const { data } = seededGrid(shape, 1, dtype);
  const plan = planStencil(presetStencil('box2d-r2') as Stencil, {
    dtype,
    cover: 'parallel',
    unroll: 'j4',
    schedule: 'paper',
  });
  const kernel = `${toAssembly(plan.kernel, 'step')}\n.text\ngetauxval: mov x0, #-1\nret\n`;
  const main = `.globl _start
    _start: ldr x0, =shape\nmov x1, #0\nldr x2, =out\nldr x3, =in\nbl step\ncbnz w0, exit
    mov x0, #1\nldr x1, =out\nldr x2, =${data.byteLength}\nmov x8, #64\nsvc #0\nmov x0, #0
    exit: mov x8, #93\nsvc #0
    .data\n.p2align 6\nin: .incbin "grid"\nshape: .quad ${shape}
    .bss\n.p2align 6\nout: .zero ${data.byteLength}\n`;
  writeFileSync(join(folder, 'grid'), data);
  writeFileSync(join(folder, 'k.s'), kernel + main);
  const flags = ['--target=aarch64-linux-gnu', '-static', '-nostdlib', '-fuse-ld=lld'];
  execFileSync(process.env.SM_CLANG ?? 'clang-19', [...flags, 'k.s', '-o', 'k'], { cwd: folder });
  return { program: join(folder, 'k'), kernel };
}

/** User and system time of this process, all its threads, and its children. Other work on the machine disturbs it less. */
function processorTime(): number {
  const fields = readFileSync('/proc/self/stat', 'utf8')
    .replace(/^.*\) /s, '')
    .split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / 100;
}

function seconds(work: () => void): number {
  const start = processorTime();
  work();
  return processorTime() - start;
}

function race(folder: string, dtype: DType): void {
  const { program, kernel } = build(folder, dtype);
  const outputs: Uint8Array[] = [];
  let instructions = 0;
  function emulate(options: EmulatorOptions): void {
    const emulator = new Emulator(loadElf(readFileSync(program)), options);
    if (emulator.run() !== 0) throw new Error('the kernel refused its arguments');
    instructions = emulator.counters().instructions;
  }
  const contestants: Record<string, () => void> = {
    QEMU: () => outputs.push(execFileSync('qemu-aarch64', ['-cpu', QEMU_CPU, program], { maxBuffer: 2 ** 30 })),
    emulator: () => emulate({ onWrite: (_, bytes) => outputs.push(bytes) }),
    'counts only': () => emulate({ arithmetic: false }),
    'timed on paper': () => emulate({ arithmetic: false, machine: MACHINES.paper }),
    'timed on apple-m4': () => emulate({ arithmetic: false, machine: MACHINES['apple-m4'] }),
  };
  const best = new Map<string, number>();
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of Object.entries(contestants))
      best.set(name, Math.min(best.get(name) ?? Infinity, seconds(run)));
    if (Buffer.compare(outputs[0], outputs[1]) !== 0) throw new Error('the emulator and QEMU disagree');
    outputs.length = 0;
  }
  for (const [name, time] of best) {
    console.log(`| ${dtype} | ${name} | ${time.toFixed(2)} | ${(instructions / time / 1e6).toFixed(1)} |`);
  }
  if (dtype === 'f64') return;
  const assembly = seconds(() => Array.from({ length: 200 }, () => assemble(kernel))) / 200;
  console.log(`\nThe assembler takes ${((1e6 * assembly) / kernel.split('\n').length).toFixed(1)} µs a line.`);
}

const folder = mkdtempSync(join(tmpdir(), 'sm-bench-'));
try {
  console.log(`${cpus()[0].model}, Node ${process.versions.node}, best of ${ROUNDS}, loading included\n`);
  console.log('| dtype | | CPU seconds | million instructions a second |\n|---|---|--:|--:|');
  for (const dtype of ['f64', 'f32'] as const) race(folder, dtype);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
