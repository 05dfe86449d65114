import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type TestContext, test } from 'vitest';
import { need, scratchFolder } from '../../../tooling/testing/tools';
import { sm } from './sm';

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
    expect(report).toMatchObject({ machine: name, instructions: 3005, outerProducts: 1000 });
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

test.for([
  [['p.s'], /p\.s: not an ELF file/],
  [['p', '--machine', 'aple-m4'], /no machine 'aple-m4'.*apple-m4/],
  [['p', '--machine', 'p.s'], /p\.s:1:1: expected a JSON value/],
  [['p', '--report', 'nowhere/r.json'], /cannot write nowhere/],
] as const)('refuses %j before it runs anything', async ([args, message], context) => {
  const cwd = built(context, `${write(1, '_start', 4)}\n${EXIT}`);
  const { status, stdout, stderr } = await sm(['exec', ...args], { cwd });
  expect(stderr).toMatch(message);
  expect([status, stdout]).toEqual([2, '']);
});
