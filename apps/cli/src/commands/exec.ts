import { writeSync } from 'node:fs';
import { InputError } from '@sm/ir';
import { Emulator, Fault, FormatError, type Image, loadElf } from '@sm/isa';
import type { Command } from 'commander';
import { readBytes } from '../files/read';
import { parseVectorLength, wholeNumber } from '../flags';
import { DEFAULT_SVL } from '../kernels';
import { loadMachine, machineFiles } from '../machine';
import { lowerBoundOf } from '../simulate/describe';
import { errorCode, RunError } from '../system/errors';
import { OutputFile } from '../system/output';
import { startProgress } from '../system/progress';

interface ExecFlags {
  readonly report?: string;
  readonly svl?: number;
  readonly machine?: string;
  readonly budget: number;
}

const PROGRAM_LIMIT = 1e9;
const DEFAULT_BUDGET = 1e9;

function readProgram(path: string): Image {
  try {
    return loadElf(readBytes(path, PROGRAM_LIMIT, 'a program'));
  } catch (error) {
    throw error instanceof FormatError ? new InputError(`${path}: ${error.message}.`) : error;
  }
}

/**
 * The emulator never yields to the event loop, so a stream would keep all the output until the end. Returns false if the
 * reader has gone.
 */
function writeNow(descriptor: number, bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(descriptor, bytes, at);
    } catch (error) {
      if (errorCode(error) === 'EPIPE') return false;
      if (errorCode(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
  return true;
}

async function exec(path: string, flags: ExecFlags): Promise<void> {
  const { svl = DEFAULT_SVL } = flags;
  const image = readProgram(path);
  const machine = loadMachine(flags.machine);
  const report =
    flags.report === undefined ? undefined : new OutputFile(flags.report, [path, ...machineFiles(flags.machine)]);

  // The bar shows how much of the budget is used, until the program has something of its own to show.
  const progress = startProgress('budget', flags.budget);
  let silent = true;
  const emulator = new Emulator(image, {
    svl,
    budget: flags.budget,
    machine,
    sve: machine.core.sve,
    onProgress: (done: number): void => {
      if (silent) progress.update(done);
    },
    onWrite: (descriptor: number, bytes: Uint8Array): void => {
      silent = false;
      progress.stop();
      // Without a reader, only a report is worth going on for.
      if (!writeNow(descriptor, bytes) && !report) process.exit(0);
    },
  });
  try {
    const status = emulator.run();
    if (report) {
      const timing = emulator.report();
      const fields = { modelled: true, svl, ...timing, lowerBound: lowerBoundOf(timing) };
      await report.write(`${JSON.stringify(fields, null, 2)}\n`);
      report.commit();
    }
    process.exitCode = status;
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    const advice = error.kind === 'budget' ? ' If that is no endless loop, raise --budget.' : '';
    throw new RunError(`${path} stopped ${error.message}.${advice}`);
  } finally {
    progress.stop();
    report?.discard();
  }
}

export function registerExec(program: Command): void {
  program
    .command('exec')
    .summary('run your own AArch64 program on the emulator, and time it on the model')
    .description(
      'Runs a static AArch64 Linux executable on the emulator, and passes on its output and exit status. It may use ' +
        'SME, SME2, SVE and NEON, and the C library for output, memory and time. Its clocks show modelled time.',
    )
    .argument('<program>', 'an ELF file, built with -static')
    .option('--report <file>', 'write the modelled timing of the whole run as JSON, as sm simulate --json does')
    .option('--machine <machine>', 'the profile to time it on: paper (the default), apple-m4 or a file')
    .option('--svl <bits>', 'the vector length of SME and SVE, 128 to 2048 (default: 512)', parseVectorLength)
    .option('--budget <count>', 'stop with an error after this many instructions', wholeNumber(1), DEFAULT_BUDGET)
    .addHelpText(
      'after',
      `
Example:
  clang --target=aarch64-linux-gnu -O2 -march=armv8-a+sme+sme-f64f64 -static k.c -o k
  sm exec k --report timing.json --machine apple-m4`,
    )
    .action(exec);
}
