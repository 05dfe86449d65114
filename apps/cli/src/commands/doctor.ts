import type { Command } from 'commander';
import { cacheFolder, cacheProblem } from '../native/cache';
import { host } from '../native/host';
import { hasOpenMp, working } from '../native/probes';
import { crossCompiler, INSTALL, mpiTools, qemu } from '../native/toolchain';
import { findNativeUnit } from '../native/unit';
import { printable, RunError } from '../system/errors';

async function native(): Promise<string> {
  const { compiler, sme, problem } = await findNativeUnit('f32', {});
  await working(compiler, INSTALL.cc);
  return `${sme ? 'SME' : `SIMD (${host().isa})`}, with ${compiler.version}${problem ? `\n${problem}` : ''}`;
}

async function threads(): Promise<string> {
  const { compiler, sme } = await findNativeUnit('f32', {});
  if (await hasOpenMp(compiler)) return `OpenMP, with ${compiler.name}`;
  throw new RunError(`${compiler.name} has no OpenMP. Install it: ${sme ? INSTALL.smeOpenmp : INSTALL.openmp}.`);
}

async function underQemu(): Promise<string> {
  // Both are asked, so that everything that is missing is named at once.
  const answers = await Promise.allSettled([qemu(), crossCompiler().then((clang) => working(clang, INSTALL.cross))]);
  const tools = answers.flatMap((answer) => (answer.status === 'fulfilled' ? [answer.value.version] : []));
  const problems = answers.flatMap((answer) => (answer.status === 'rejected' ? [answer.reason.message] : []));
  if (problems.length > 0) throw new RunError([...new Set(problems)].join('\n'));
  return tools.join('\n');
}

async function cache(): Promise<string> {
  const problem = cacheProblem();
  if (problem) throw new RunError(`${cacheFolder()} cannot be written: ${problem}. Set SM_CACHE_DIR.`);
  return cacheFolder();
}

/** Each says what it would use, or throws what is missing. */
const ABILITIES: readonly (readonly [string, () => Promise<string>])[] = [
  ['--on reference', async (): Promise<string> => 'built in'],
  ['--on emulator', async (): Promise<string> => 'built in'],
  ['--on wasm', async (): Promise<string> => 'built in'],
  ['--on native', native],
  ['--on qemu', underQemu],
  ['--threads', threads],
  ['--ranks', async (): Promise<string> => (await mpiTools()).launcher.version],
  ['kernel cache', cache],
];

async function doctor(): Promise<void> {
  const { model, sme } = host();
  const unit = sme ? `SME${sme.version === 2 ? '2' : ''} at ${sme.svl} bits${sme.f64 ? '' : ', f32 only'}` : 'no SME';
  console.log(`${model} (${process.arch}), ${unit}. Node ${process.versions.node}.\n`);
  for (const [name, probe] of ABILITIES) {
    const [state, detail] = await probe().then(
      (found) => ['ok', found],
      (error: unknown) => {
        if (error instanceof RunError) return ['missing', error.message];
        throw error;
      },
    );
    const head = `${name.padEnd(16)}${state.padEnd(9)}`;
    console.log(printable(head + detail.replaceAll('\n', `\n${' '.repeat(head.length)}`)));
  }
}

export function registerDoctor(program: Command): void {
  program.command('doctor').description('show what this machine can run, and how to install the rest').action(doctor);
}
