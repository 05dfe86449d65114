import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const ASSEMBLER_TOOLS = ['llvm-mc-19', 'ld.lld-19', 'llvm-objcopy-19'];
const FEATURES = '-mattr=+sve2,+sme2,+sme-f64f64,+sme-i16i64,+fullfp16,+bf16,+dotprod,+i8mm,+complxnum';

/** Assembles and links with LLVM, at the addresses that `assemble` uses for a text under a page. */
export function linkWithLlvm(folder: string, text: string, ...linkerFlags: string[]): string {
  const [source, object, program] = ['p.s', 'p.o', 'p'].map((name) => join(folder, name));
  writeFileSync(source, text);
  const run = spawnSync('llvm-mc-19', ['-triple=aarch64', FEATURES, '-filetype=obj', source, '-o', object], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (run.status !== 0) throw new Error(run.stderr.slice(0, 6000));
  execFileSync('ld.lld-19', ['--no-relax', ...linkerFlags, object, '-o', program], { stdio: 'pipe' });
  return program;
}

export function sectionOf(program: string, name: string): Buffer {
  execFileSync('llvm-objcopy-19', ['-O', 'binary', `--only-section=${name}`, program, `${program}.bin`]);
  return readFileSync(`${program}.bin`);
}

export function runQemu(program: string, svl: number, { flags = [] as string[], sve = true } = {}) {
  const cpu = `max,sme_fa64=off,sme-default-vector-length=${svl / 8},${sve ? `sve-default-vector-length=${svl / 8}` : 'sve=off,sme=on'}`;
  return spawnSync('qemu-aarch64', ['-cpu', cpu, ...flags, program], { maxBuffer: 2 ** 30, cwd: join(program, '..') });
}
