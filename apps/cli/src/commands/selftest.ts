import { buffer } from 'node:stream/consumers';
import { compilerFlags } from '@sm/codegen-c';
import { type DType, expectRun, seededGrid } from '@sm/ir';
import type { Machine } from '@sm/isa';
import { simulate } from '@sm/planner';
import { type Command, Option } from 'commander';
import { bytesOf, newChunk } from '../files/stream';
import { choice, parseVectorLength } from '../flags';
import { DEFAULT_SVL } from '../kernels';
import { loadMachine } from '../machine';
import { withExecutable } from '../native/cache';
import { host } from '../native/host';
import { crossCompiler, QEMU_WITH_SME2, qemu, releaseOf, smeCompiler, type Tool, underQemu } from '../native/toolchain';
import { hostMachine } from '../native/unit';
import { type Case, casesFor } from '../selftest/cases';
import { selftestArguments, selftestFiles } from '../selftest/program';
import { RunError } from '../system/errors';
import { type CommandLine, processError, startProcess } from '../system/process';
import { withProgress } from '../system/progress';

interface Flags {
  readonly on: 'native' | 'qemu';
  readonly svl?: number;
  readonly machine?: string;
}

/** Where the kernels run. */
interface Place {
  readonly description: string;
  readonly svl: number;
  readonly sme: 1 | 2;
  readonly dtypes: readonly DType[];
  readonly compiler: Tool;
  /** How long to time each kernel for. */
  readonly seconds: number;
  launch(executable: string): CommandLine;
}

async function placeFor({ on, svl }: Flags): Promise<Place> {
  if (on === 'qemu') {
    const [emulator, compiler, bits] = [await qemu(), await crossCompiler(), svl ?? DEFAULT_SVL];
    const description = `${emulator.version}, whose times say nothing about hardware`;
    return {
      description,
      svl: bits,
      sme: releaseOf(emulator).release >= QEMU_WITH_SME2 ? 2 : 1,
      dtypes: ['f64', 'f32'],
      compiler,
      seconds: 0.001,
      launch: (path) => underQemu(emulator, bits, path),
    };
  }
  const { sme, model } = host();
  if (!sme) throw new RunError(`this CPU (${model}) has no SME. Use --on qemu to check the kernels under emulation.`);
  const dtypes: DType[] = sme.f64 ? ['f64', 'f32'] : ['f32'];
  return {
    description: model,
    svl: svl ?? sme.svl,
    sme: sme.version,
    dtypes,
    compiler: await smeCompiler(),
    seconds: 0.3,
    launch: (path) => [path],
  };
}

/** Runs one case, and gives its row of the table. */
async function measure(
  { name, kernel, checked, timed }: Case,
  command: CommandLine,
  machine: Machine,
): Promise<{ right: boolean; cells: string[] }> {
  const { stencil, dtype, summary } = kernel;
  const input = seededGrid(checked, 1, dtype);
  const child = startProcess(command);
  child.stdin.end(bytesOf(input.data));
  const [reply, exit] = await Promise.all([buffer(child.stdout), child.exit]);
  if (!exit.ok) throw processError(`the kernel for ${name} (${summary})`, exit);
  const data = newChunk(dtype, input.data.length);
  reply.copy(bytesOf(data));
  const [seconds, hertz] = [0, 8].map((offset) => reply.readDoubleLE(data.byteLength + offset));
  const right = expectRun(stencil, input, { dtype }).compare(new Map([['B', { shape: checked, data }]])).wrong === 0;
  const [measured, modelled] = [seconds * hertz, simulate(kernel, timed, machine).cycles];
  const figures = [
    (hertz / 1e9).toFixed(2),
    measured.toFixed(0),
    modelled.toFixed(0),
    (measured / modelled).toFixed(2),
  ];
  return { right, cells: [name, dtype, summary, right ? 'right' : 'WRONG', timed.join('x'), ...figures] };
}

async function selftest(flags: Flags): Promise<void> {
  const machine = loadMachine(flags.machine ?? hostMachine());
  const place = await placeFor(flags);
  const cases = casesFor(place.dtypes, place.svl, place.sme, machine);
  const files = selftestFiles(cases);
  const rows = await withProgress('checking', cases.length, ({ update }) =>
    withExecutable(
      { compiler: place.compiler, flags: compilerFlags({ ...cases[0].kernel, sme: cases.at(-1)?.kernel.sme }), files },
      async (path) => {
        const done: Awaited<ReturnType<typeof measure>>[] = [];
        for (const [at, one] of cases.entries()) {
          const command = [...place.launch(path), ...selftestArguments(one, at, place.seconds)];
          update(done.push(await measure(one, command, machine)));
        }
        return done;
      },
    ),
  );

  const heading = ['stencil', 'dtype', 'plan', 'result', 'grid', 'GHz', 'measured cycles', 'modelled cycles', 'ratio'];
  const table = [heading, heading.map(() => '---'), ...rows.map((row) => row.cells)];
  console.log(
    `- Ran on: ${place.description}\n- Vector length: ${place.svl} bits\n- Compiler: ${place.compiler.version}`,
  );
  console.log(
    `- Model: the profile ${machine.name}\n- Cycles are for one step: the best time, times the clock rate of a chain of integer instructions\n`,
  );
  console.log(table.map((cells) => `| ${cells.join(' | ')} |`).join('\n'));
  const wrong = rows.filter((row) => !row.right).length;
  if (wrong > 0) throw new RunError(`${wrong} of ${rows.length} kernels gave wrong results. Please report the table.`);
}

export function registerSelftest(program: Command): void {
  program
    .command('selftest')
    .description('check every cover on SME hardware, and print measured beside modelled cycles as Markdown')
    .addOption(choice('--on <place>', 'where to run', ['native', 'qemu']).default('native'))
    .addOption(
      new Option('--svl <bits>', "SME's vector length (default: this CPU's, or 512)").argParser(parseVectorLength),
    )
    .option(
      '--machine <machine>',
      'the profile to compare with: paper, apple-m4 or a file (default: apple-m4 on macOS)',
    )
    .action(selftest);
}
