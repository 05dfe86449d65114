import { cellCount, InputError, layoutRun, type Outcome, type Stencil } from '@sm/ir';
import { type Command, Option } from 'commander';
import { COLORMAPS } from '../files/png-out';
import { elementBytes } from '../files/stream';
import {
  addOutputOption,
  addPlanFlags,
  addStencilFlags,
  choice,
  type StencilFlags,
  shapeOption,
  wholeNumber,
} from '../flags';
import { optionalFields } from '../harness/arguments';
import { shapeText } from '../order';
import { type GivenArchive, withArchivesOpened } from '../run/archives';
import { runChecked } from '../run/check';
import { type BackendFlags, chooseBackend, PLACES } from '../run/choose';
import { bindInputs, type Given, type InputFlags, openInput } from '../run/inputs';
import { openOutputs } from '../run/outputs';
import { inColours, inStretches, type Runner } from '../run/passes';
import { type SavingFlags, savingOf } from '../run/saving';
import { mayStop } from '../solver';
import { definitionFiles, loadStencil } from '../stencil-argument';
import { note } from '../system/errors';
import { requireKernelMemory } from '../system/memory';
import { type Progress, withProgress } from '../system/progress';

interface RunFlags extends StencilFlags, BackendFlags, InputFlags, SavingFlags {
  readonly in?: readonly string[];
  readonly check?: boolean;
}

/** The rank that the files settle. A table of one row or column could be 1D or 2D. */
function rankOf(given: readonly (Given | GivenArchive)[]): number | undefined {
  return given.flatMap((one) => {
    const content = 'members' in one ? (one.members.size === 1 ? [...one.members.values()][0]() : 0) : one.content;
    return typeof content === 'number' || content.maybe1D ? [] : [content.shape.length];
  })[0];
}

function requireScalars({ scalars }: Stencil): void {
  if (scalars.length === 0) return;
  const subject = scalars.length === 1 ? `the scalar ${scalars[0]} has` : `the scalars ${scalars.join(', ')} have`;
  throw new InputError(`${subject} no value. Add ${scalars.map((name) => `--param ${name}=VALUE`).join(' ')}.`);
}

const stepCount = (steps: number): string => `${steps} step${steps === 1 ? '' : 's'}`;

function untilNote({ steps, met }: Outcome): string {
  if (met) return `until was met after ${stepCount(steps)}.`;
  return `until was not met: the run stopped after ${stepCount(steps)}, which is all that --steps allows.`;
}

async function run(argument: string, flags: RunFlags): Promise<void> {
  const started = performance.now();
  const given = (flags.in ?? []).map(openInput);
  const { stencil, boundary, ...loaded } = await loadStencil(argument, flags, { rank: rankOf(given), timed: true });
  requireScalars(stencil);
  const { inputs, grids } = await bindInputs(stencil, withArchivesOpened(stencil, given), {
    ...flags,
    shape: loaded.shape,
  });
  const { steps, start } = flags;
  const layout = layoutRun(stencil, inputs, { steps, start, boundary, dtype: flags.dtype, shape: loaded.shape });
  const { shape, dtype } = layout;
  const bytes = (stencil.fields.length - optionalFields(stencil).length) * cellCount(shape) * elementBytes(dtype);
  requireKernelMemory(`a run on ${shapeText(stencil, shape)} cells`, bytes, flags.ranks);

  const saving = savingOf(stencil, layout, inputs, flags);
  const outputs = openOutputs(stencil, layout, grids, flags.out ?? [], definitionFiles(argument, flags), saving);
  try {
    const backend = await chooseBackend({ stencil, boundary, dtype, shape }, flags);
    const once: Runner = (job) => (flags.check ? runChecked(stencil, backend, job) : backend.run(job));
    const framed = saving.every ? inStretches(stencil, saving.every, once) : once;
    const whole = saving.channels > 1 ? inColours(framed) : framed;
    const work = ({ visible, update }: Progress): ReturnType<Runner> =>
      whole({ layout, inputs, outputs: outputs.sinks, onProgress: visible ? update : undefined });
    const outcome = await withProgress(flags.check ? 'checking' : 'running', steps, work);
    await outputs.commit(outcome.steps);
    const seconds = ((performance.now() - started) / 1000).toFixed(2);
    note(
      `ran on ${backend.label}: ${stepCount(outcome.steps)}, ${shapeText(stencil, shape)} ${dtype}, ${seconds} s in all.`,
    );
    if (mayStop(stencil)) note(untilNote(outcome));
    if (outcome.verdict) note(outcome.verdict);
  } finally {
    outputs.discard();
  }
}

function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export function registerRun(program: Command): void {
  const command = program.command('run').description('apply a stencil to a grid');
  addStencilFlags(command).option(
    '--in <[name=]file>',
    'an input grid, profile, series or list of coordinates: .npy, .csv, .tsv, .txt, .json or .png, or a number for ' +
      'a uniform one; a .npz file gives each input that it has (repeatable)',
    collect,
  );
  const output = new Option(
    '-o, --out <[name=]file>',
    'where a result, a recording or the history of a reduction goes, in the same formats, or - for JSON on standard ' +
      'output; a .npz file takes them all (repeatable); without it the result is shown',
  );
  addOutputOption(command, output.argParser(collect))
    .addOption(
      choice(
        '--colormap <name>',
        'a .png result as a heat map (the default), in grey levels, or with its values as the pixels',
        COLORMAPS,
      ),
    )
    .option(
      '--every <n>',
      'save the grids after every nth step: as a stack in .npy, or as an animated .png',
      wholeNumber(1),
    )
    .addOption(shapeOption('without a grid file, use seeded random inputs of this shape, as in 512x512'))
    .option('--seed <n>', 'the seed of those inputs', wholeNumber(0, 2 ** 31 - 1), 1)
    .option('--steps <n>', 'how many times to apply it; with until, the most', wholeNumber(0), 1)
    .option('--start <n>', 'the value of t in the first step, to resume a run', wholeNumber(0), 0)
    .addOption(
      choice('--on <place>', 'where to run; auto is native, or wasm without a working C compiler', PLACES).default(
        'auto',
      ),
    )
    .option('--threads <n>', 'threads for a compiled kernel, through OpenMP', wholeNumber(1, 4096), 1)
    .option('--tune', 'time several plans first; later runs of this stencil and shape use the winner')
    .option('--no-tune', 'take the default plan, even if the run is long or a winner is remembered')
    .option('--ranks <n>', 'share the grid among this many MPI ranks, started by mpirun', wholeNumber(1, 2 ** 20))
    .option('--check', 'compare every cell with the reference, and fail on more than rounding error');
  addPlanFlags(command)
    .addHelpText(
      'after',
      `
Examples:
  sm run 2d9p --shape 64x64 --steps 20
  sm run 3d27p --in grid.npy --out out.npy --steps 100 --check
  sm run weights.csv --in photo.png --out blurred.png --boundary reflect --colormap none
  sm run wave.stencil --in u=u0.npy --in v=0.1 --steps 50 --out u=u1.npy --out u@-1=before.npy
  sm run shot.stencil --shape 200x200 --in sx=100 --in sz=5.5 --in wavelet=w.csv --steps 500 --out trace=trace.png
  sm run flow.stencil --in f=f.npy --start 500 --steps 500 --out f=f.npy --out 'f[0]=rest.png'

Environment:
  CC, SM_CLANG, SM_QEMU  the C compiler, the clang for SME code, and qemu-aarch64
  MPICC, MPIRUN          MPI's compiler and launcher, with any flags
  SM_CACHE_DIR           where compiled kernels are kept (default: ~/.cache/sm)`,
    )
    .action(run);
}
