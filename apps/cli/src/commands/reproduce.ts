import { accessSync, constants, mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { didYouMean, InputError } from '@sm/ir';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { addOutputOption, wholeNumber } from '../flags';
import { loadMachine, machineFiles } from '../machine';
import { compilerLoops } from '../reproduce/compiler-loop';
import { dataFiles } from '../reproduce/data';
import { designExperiment } from '../reproduce/experiment';
import { type Case, CELLS, presetOf, sizeOf } from '../reproduce/published';
import { formatReport } from '../reproduce/report';
import { runJobs, serve } from '../reproduce/workers';
import { STREAMING_BASELINES } from '../simulate/methods';
import { causeOf, note, printable } from '../system/errors';
import { OutputFile, writeFiles } from '../system/output';
import { type Progress, withProgress } from '../system/progress';

interface ReproduceFlags {
  readonly out: string;
  readonly json?: boolean;
  readonly stencil?: readonly string[];
  readonly size?: readonly string[];
  readonly sensitivity: boolean;
  readonly machine?: string;
  readonly threads?: number;
}

/** Each thread holds an emulator and some grids, and beyond this the longest job sets the time anyway. */
const MOST_THREADS = 16;
const LOG_INTERVAL_MS = 10_000;

/** A parser for a repeatable list of names, each of which is `nameOf` some cell. */
function namesOf(nameOf: (cell: Case) => string): (text: string, earlier?: readonly string[]) => string[] {
  const known = [...new Set(CELLS.map(nameOf))];
  return (text: string, earlier: readonly string[] = []): string[] => {
    const names = text.split(',').map((name) => name.trim());
    const stray = names.find((name) => !known.includes(name));
    if (stray === undefined) return [...earlier, ...names];
    throw new InvalidArgumentError(`The paper's table has ${known.join(', ')}.${didYouMean(stray, known)}`);
  };
}

/** Done first, so that minutes of work are not lost to a folder that cannot be written. */
function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK);
  } catch (error) {
    throw new InputError(`cannot write in the folder ${path}: ${causeOf(error)}.`);
  }
}

/** Without a terminal for the bar, a line now and then goes to the log. */
function reporter(progress: Progress): (share: number) => void {
  let logged = performance.now();
  return (share: number): void => {
    progress.update(share);
    if (progress.visible || performance.now() - logged < LOG_INTERVAL_MS) return;
    logged = performance.now();
    note(`${Math.floor(100 * share)}% done.`);
  };
}

async function reproduce(flags: ReproduceFlags): Promise<void> {
  if (!isMainThread) return serve();
  const includes = (of: Case): boolean =>
    (flags.stencil?.includes(presetOf(of)) ?? true) && (flags.size?.includes(sizeOf(of)) ?? true);
  if (!CELLS.some(includes)) {
    throw new InputError(
      `the table has no cell for ${flags.stencil} at ${flags.size}. Give sizes of the stencils' rank.`,
    );
  }
  const machine = loadMachine(flags.machine);
  makeFolder(flags.out);
  const outputFile = (name: string): OutputFile => new OutputFile(`${flags.out}/${name}`, machineFiles(flags.machine));
  const [reportFile, jsonFile] = ['report.md', 'results.json'].map(outputFile);
  if (machine.caches.vectorsBypassL1) note(STREAMING_BASELINES);

  // A compiler's loop is not streaming code, so it cannot run where there is no other SVE.
  const loops = machine.core.sve === false ? undefined : await compilerLoops(CELLS.filter(includes).map(presetOf));
  const { jobs, results: resultsOf } = designExperiment(machine, { includes, sensitivity: flags.sensitivity }, loops);
  const threads = flags.threads ?? Math.min(availableParallelism(), MOST_THREADS);
  note(`timing and checking ${jobs.length} cases on the model, on ${threads} thread${threads > 1 ? 's' : ''}.`);
  const results = resultsOf(await withProgress('timing', 1, (bar) => runJobs(jobs, machine, threads, reporter(bar))));

  // Loaded only here, so that no other command waits for the plotting library to start.
  const { plotFiles } = await import('../reproduce/plots');
  const [report, json] = [formatReport(results), `${JSON.stringify(results, null, 2)}\n`];
  const files = [
    [reportFile, report] as const,
    [jsonFile, json] as const,
    ...[...dataFiles(results), ...plotFiles(results)].map(([name, text]) => [outputFile(name), text] as const),
  ];
  process.stdout.write(flags.json ? json : printable(report));
  await writeFiles(files);
  note(`wrote ${files.map(([file]) => basename(file.path)).join(', ')} in ${flags.out}.`);
}

export function registerReproduce(program: Command): void {
  const command = program
    .command('reproduce')
    .summary("the paper's tables and figures, on the timing model")
    .description(
      'Repeats the evaluation of "Stencil Matrixization" on the timing model: its speedup table and three figures, ' +
        'beside the published numbers. It takes some minutes.',
    );
  const output = new Option('-o, --out <folder>', 'where the report, the data and the SVG plots go');
  addOutputOption(command, output.default('sm-results'))
    .option('--json', 'print the results as JSON')
    .option('--stencil <presets>', 'only these rows of the table, as in box2d-r1,star3d-r2', namesOf(presetOf))
    .option('--size <sizes>', 'only these sizes, as in 64^2,8^3', namesOf(sizeOf))
    .option('--no-sensitivity', 'do not halve and double each assumed figure of the machine')
    .option('--machine <machine>', 'the profile: paper (the default), apple-m4 or a file')
    .option('--threads <count>', 'how many threads share the work (default: one for each core)', wholeNumber(1, 256))
    .addHelpText(
      'after',
      `
Every cycle count and speedup is modelled, and sm's kernels are checked against the reference. Where clang is installed,
its own vectorized loop is timed as a second baseline.

Examples:
  sm reproduce --out results
  sm reproduce --stencil star2d-r1,box2d-r1 --size '64^2' --no-sensitivity`,
    )
    .action(reproduce);
}
