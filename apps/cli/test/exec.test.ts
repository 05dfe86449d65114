import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type TestContext, test } from 'vitest';
import { need, scratchFolder, traceFlags } from '../../../tooling/testing/tools';
import { shell, sm } from './sm';

const EXIT = 'mov x8, #93\nsvc #0';

/** A folder with `body` built into the executable `p`. */
function built(context: TestContext, body: string): string {
  need(context, 'clang-19', 'ld.lld-19');
  const cwd = scratchFolder(context);
  writeFileSync(join(cwd, 'p.s'), `.arch armv8-a+sme+sme-f64f64\n.globl _start\n_start:\n${body}\n`);
  execFileSync('clang-19', '--target=aarch64-linux-gnu -static -nostdlib -fuse-ld=lld p.s -o p'.split(' '), { cwd });
  return cwd;
}

const write = (descriptor: number, label: string, size: number) =>
  `mov x0, #${descriptor}\nadrp x1, ${label}\nadd x1, x1, :lo12:${label}\nmov x2, #${size}\nmov x8, #64\nsvc #0`;

test('passes on both outputs and the exit status, at the vector length asked for', async (context) => {
  const data = '.data\nout: .fill 0x100000, 1, 97\nerr: .ascii "oh"';
  const cwd = built(context, `${write(1, 'out', 2 ** 20)}\n${write(2, 'err', 2)}\nrdsvl x0, #1\n${EXIT}\n${data}`);
  const { status, stdout, stderr } = await sm(['exec', 'p', '--svl', '256'], { cwd });
  expect([status, stderr, stdout === 'a'.repeat(2 ** 20)]).toEqual([32, 'oh', true]);
});

test('writes its report after the reader of its output has gone', (context) => {
  const cwd = built(context, `${write(1, 'out', 2 ** 20)}\nmov x0, #0\n${EXIT}\n.data\nout: .fill 0x100000, 1, 97`);
  expect(shell(context, 'sm exec p --report r.json | head -c 3', cwd)).toMatchObject({ status: 0, stdout: 'aaa' });
  expect(JSON.parse(readFileSync(join(cwd, 'r.json'), 'utf8')).instructions).toBe(9);
});

test('reports the modelled timing, on a profile of the user’s too', async (context) => {
  const loop = '1: fmopa za0.d, p0/m, p0/m, z0.d, z1.d\nsubs x0, x0, #1\nb.ne 1b';
  const cwd = built(context, `smstart\nptrue p0.d\nmov x0, #1000\n${loop}\n${EXIT}`);
  const profile = '{ "format": 1, "extends": "paper", "instructions": { "outerProduct": { "latency": 9 } } }';
  writeFileSync(join(cwd, 'slow.json'), Buffer.from(`\ufeff${profile}`, 'utf16le'));
  for (const [machine, name, latency] of [
    ['apple-m4', 'apple-m4', 4],
    ['slow.json', 'slow', 9],
  ] as const) {
    expect((await sm(['exec', 'p', '--report', 'r.json', '--machine', machine], { cwd })).status).toBe(0);
    const report = JSON.parse(readFileSync(join(cwd, 'r.json'), 'utf8'));
    expect(report).toMatchObject({ modelled: true, machine: name, instructions: 3005, outerProducts: 1000 });
    expect(Math.round(report.cycles / 1000)).toBe(latency);
  }
});

test.for([
  ['nop\n.inst 0x02000000', /at 0x[0-9a-f]+ \(_start\+0x4\), 0x02000000: unknown instruction/],
  ['b _start', /budget of 5000 instructions.*--budget/],
  ['mov x1, #8\nldr x0, [x1]', /ldr x0, \[x1\]: read of 8 bytes at 0x8, outside every mapping/],
  ['mov x8, #56\nsvc #0', /system call 56 is not emulated/],
] as const)('stops %j with its cause, and writes no report', async ([body, message], context) => {
  const cwd = built(context, body);
  const { status, stderr } = await sm(['exec', 'p', '--budget', '5e3', '--report', 'r.json'], { cwd });
  expect(stderr).toMatch(message);
  expect([status, existsSync(join(cwd, 'r.json'))]).toEqual([1, false]);
});

test('on apple-m4, SVE outside streaming mode stops the program, and the counter counts modelled cycles', async (context) => {
  const chain = 'mul x2, x2, x2\n'.repeat(20);
  const counted = `smstart\nptrue p0.b\nsmstop\nmrs x1, cntvct_el0\n${chain}mrs x0, cntvct_el0\nsub x0, x0, x1\n${EXIT}`;
  const { status } = await sm(['exec', 'p', '--machine', 'apple-m4'], { cwd: built(context, counted) });
  expect(Math.round(status / 20)).toBe(3);
  const cwd = built(context, `rdsvl x0, #0\nptrue p0.b\n${EXIT}`);
  expect((await sm(['exec', 'p'], { cwd })).status).toBe(0);
  expect((await sm(['exec', 'p', '--machine', 'apple-m4'], { cwd })).stderr).toMatch(
    /ptrue p0.b: .*SVE only in streaming mode/,
  );
});

test.for([
  [['p.s'], /p\.s: not an ELF file/],
  [['p', '--machine', 'aple-m4'], /no machine 'aple-m4'.*apple-m4/],
  [['p', '--machine', 'p.s'], /p\.s:1:1: expected a JSON value/],
  [['p', '--report', 'p'], /it is the input p/],
  [['p', '--report', 'nowhere/r.json'], /cannot write nowhere/],
] as const)('refuses %j before it runs anything', async ([args, message], context) => {
  const cwd = built(context, `${write(1, '_start', 4)}\n${EXIT}`);
  const { status, stdout, stderr } = await sm(['exec', ...args], { cwd });
  expect(stderr).toMatch(message);
  expect([status, stdout]).toEqual([2, '']);
});

const DRIVER = `#include "k.c"
enum { ROWS = 21, COLUMNS = 39 };
static double grid[ROWS * COLUMNS], scratch[ROWS * COLUMNS];
unsigned long getauxval(unsigned long entry) { return entry | -1ul; }
void *memmove(void *to, const void *from, size_t size) {
  for (size_t i = 0; i < size; i++) ((volatile char *)to)[i] = ((const char *)from)[i];
  return to;
}
static void call(long number, long a, void *b, long c) {
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = (long)b, x2 __asm__("x2") = c;
  __asm__ volatile("svc #0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2) : "memory");
}
void _start(void) {
  for (int i = 0; i < ROWS * COLUMNS; i++) grid[i] = (i * 7919 % 1009) / 1013.0;
  int status = k_steps((ptrdiff_t[]){ROWS, COLUMNS}, 0, 3, grid, scratch);
  char text[2 * sizeof grid];
  for (size_t i = 0; i < sizeof text; i++) text[i] = 'a' + (((unsigned char *)grid)[i / 2] >> i % 2 * 4 & 15);
  call(64, 1, text, sizeof text);
  call(93, status, 0, 0);
}`;

test.for([
  ['clang-19', '-O1', 'box2d-r2 --target sme --cover parallel --unroll j2'],
  ['clang-22', '-O3', 'star2d-r2 --target sme --cover orthogonal --unroll j2 --boundary mirror'],
  ['clang-22', '-O2', '2d9p --target sve'],
])('%s %s on sm compile %s gives the bits and the instruction count of QEMU', async ([clang, level, what], context) => {
  need(context, clang, 'qemu-aarch64');
  const cwd = scratchFolder(context);
  expect((await sm(['compile', ...what.split(' '), '--name', 'k', '-o', 'k.c'], { cwd })).status).toBe(0);
  writeFileSync(join(cwd, 'p.c'), DRIVER);
  const march = what.includes('sve') ? 'sve2' : 'sme+sme-f64f64';
  const flags = `--target=aarch64-linux-gnu -march=armv8-a+${march} -ffreestanding -static -nostdlib -fuse-ld=lld`;
  execFileSync(clang, [level, ...flags.split(' '), 'p.c', '-o', 'p'], { cwd });
  const trace = ['-cpu', 'max,sme_fa64=off,sme-default-vector-length=64', ...traceFlags('log'), 'p'];
  const qemu = spawnSync('qemu-aarch64', trace, { cwd, encoding: 'utf8' });
  const ours = await sm(['exec', 'p', '--report', 'r.json'], { cwd });
  expect([qemu.status, ours.status, ours.stdout]).toEqual([0, 0, qemu.stdout]);
  const executed = readFileSync(join(cwd, 'log'), 'latin1').split('Trace ').length - 1;
  expect(JSON.parse(readFileSync(join(cwd, 'r.json'), 'utf8')).instructions).toBe(executed);
});
