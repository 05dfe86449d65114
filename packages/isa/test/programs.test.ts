import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { CROSS_TOOLS, need, needSme2Qemu, scratchFolder, traceFlags } from '../../../tooling/testing/tools';
import { Emulator, FormatError, loadElf, MACHINES } from '../src';
import { runQemu } from './support/tools';
import { randomWords } from './support/words';

const SME = '-march=armv8-a+sme+sme-f64f64';
const BUILDS = [
  ['tiles.c', SME],
  ['stencils.c', '-march=armv8-a'],
  ['stencils.c', '-march=armv8-a+sve'],
  ['stencils.c', '-march=armv9-a -ffast-math'],
  ['integers.c', '-march=armv8-a'],
  ['integers.c', '-march=armv9-a'],
];

function build(folder: string, compiler: string, source: string, flags: string): string {
  const program = join(folder, 'program');
  const common = '--target=aarch64-linux-gnu -ffreestanding -fno-math-errno -nostdlib -static -fuse-ld=lld';
  const path = fileURLToPath(new URL(`fixtures/${source}`, import.meta.url));
  execFileSync(compiler, [...`${common} ${flags}`.split(' '), path, '-o', program]);
  return program;
}

const cases = ['clang-19', 'clang-22'].flatMap((compiler, c) =>
  BUILDS.flatMap(([source, flags], b) =>
    // The SME kernels are built at every level, and the others at one each, in turn.
    (b === 0 ? [1, 2, 3] : [1 + ((b + c) % 3)]).map((level) => ({
      compiler,
      source,
      flags: `-O${level} ${flags}`,
      svl: 128 << ((b + 2 * c + level) % 5),
    })),
  ),
);

test.for(cases)(
  '$source from $compiler $flags gives the output and the instruction count of QEMU at $svl bits',
  ({ compiler, source, flags, svl }, context) => {
    need(context, compiler, 'qemu-aarch64');
    const program = build(scratchFolder(context), compiler, source, flags);
    const qemu = runQemu(program, svl, { flags: traceFlags(`${program}.log`) });
    const executed = readFileSync(`${program}.log`, 'latin1').split('Trace ').length - 1;

    let output = '';
    const onWrite = (_descriptor: number, bytes: Uint8Array) => {
      output += Buffer.from(bytes).toString();
    };
    const emulator = new Emulator(loadElf(readFileSync(program)), { svl, onWrite, machine: MACHINES.paper });
    expect(emulator.run()).toBe(qemu.status);
    expect(output).toMatch(/^\w+ \d+\n/);
    expect(output).toBe(qemu.stdout.toString());
    expect(emulator.report().instructions).toBe(executed);
  },
);

function withLibrary(context, compiler: string, source: string, flags: string, svl: number) {
  const program = join(scratchFolder(context), 'program');
  const path = fileURLToPath(new URL(`fixtures/${source}`, import.meta.url));
  execFileSync(compiler, ['--target=aarch64-linux-gnu', '-O2', '-static', flags, path, '-o', program, '-lm']);
  const output = { 1: '', 2: '' };
  const onWrite = (descriptor: 1 | 2, bytes: Uint8Array) => {
    output[descriptor] += Buffer.from(bytes).toString();
  };
  const options = { svl, onWrite, machine: MACHINES.paper, sve: flags.includes('sve') };
  const [status, qemu] = [new Emulator(loadElf(readFileSync(program)), options).run(), runQemu(program, svl)];
  expect([status, output[1]]).toEqual([qemu.status, qemu.stdout.toString()]);
  return output;
}

test.for(['-march=armv8-a', '-march=armv8-a+sve'])(
  'the C library works with %s, and its clock shows modelled time',
  (flags, context) => {
    need(context, 'clang-19', ...CROSS_TOOLS);
    const output = withLibrary(context, 'clang-19', 'library.c', flags, 256);
    expect(output[1]).toMatch(/^1 1 -\d\.\d{9}e\+01 16 .*\nflags 1a\n$/);
    // 52,000 multiplications of four cycles each, at 2.6 GHz.
    expect(Number(output[2]) / 80_000).toBeCloseTo(1, 2);
  },
);

test.for([
  ['clang-19', 128],
  ['clang-22', 512],
  ['clang-19', 2048],
] as const)("SME2 from %s gives QEMU's output at %i bits", ([compiler, svl], context) => {
  need(context, compiler, ...CROSS_TOOLS);
  needSme2Qemu(context);
  expect(withLibrary(context, compiler, 'groups.c', '-march=armv8-a+sme2', svl)[1]).toContain('0x1.3p+3 10\n');
});

test('a damaged executable is loaded or refused, and never crashes the loader', (context) => {
  need(context, 'clang-19');
  const whole = readFileSync(build(scratchFolder(context), 'clang-19', 'integers.c', '-O1'));
  const random = randomWords(3);
  let refused = 0;
  for (let round = 0; round < 1500; round++) {
    const bytes = Uint8Array.from(round % 5 === 0 ? whole.subarray(0, random() % whole.length) : whole);
    for (const at of [random() % 400, bytes.length - (random() % 800)]) bytes[at] = random();
    try {
      loadElf(bytes);
    } catch (error) {
      expect(error).toBeInstanceOf(FormatError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(300);
});

test('other kinds of file are named', (context) => {
  need(context, 'clang-19');
  const object = readFileSync(build(scratchFolder(context), 'clang-19', 'integers.c', '-O1 -c -w'));
  expect(() => loadElf(object)).toThrow(/an object file/);
  expect(() => loadElf(Buffer.from('#!/bin/sh\n'))).toThrow(/not an ELF file/);
  expect(() => loadElf(Buffer.from(object).fill(62, 18, 19))).toThrow(/another processor/);
});
