import { readFileSync } from 'node:fs';
import { compilerFlags, emitC } from '@sm/codegen-c';
import { planSimd } from '@sm/planner';
import { type Command, Option } from 'commander';
import { addOutputOption, addStencilFlags, choice, type PlanFlags, type StencilFlags, shapeOption } from '../flags';
import { describeInterface } from '../library/describe';
import { withExecutable } from '../native/cache';
import { host, hostCaches } from '../native/host';
import { acceptedFlags, hasOpenMp } from '../native/probes';
import { hostCompiler } from '../native/toolchain';
import { definitionFiles, loadStencil } from '../stencil-argument';
import { OutputFile, writeFiles } from '../system/output';

interface LibraryFlags extends StencilFlags, Pick<PlanFlags, 'dtype'> {
  readonly output: string;
}

const SET_THREADS = `
#ifdef _OPENMP
void omp_set_num_threads(int);
int kernel_threads(int count) { return omp_set_num_threads(count), count; }
#else
int kernel_threads(int count) { return (void)count, 1; }
#endif
`;

async function library(argument: string, flags: LibraryFlags): Promise<void> {
  const { stencil, boundary, shape } = await loadStencil(argument, flags, { timed: true });
  const file = new OutputFile(flags.output, definitionFiles(argument, {}));
  const kernel = planSimd(stencil, { boundary, dtype: flags.dtype, shape, isa: host().isa, caches: hostCaches() });
  const compiler = await hostCompiler();
  const threads = (await hasOpenMp(compiler)) ? ['-fopenmp'] : [];
  const build = {
    compiler,
    flags: [...(await acceptedFlags(compiler, compilerFlags(kernel))), ...threads, '-shared', '-fPIC'],
    files: { 'kernel.c': emitC(kernel, { name: 'kernel' }).source + SET_THREADS },
  };
  await withExecutable(build, (path) => writeFiles([[file, readFileSync(path)]]));
  console.log(JSON.stringify(describeInterface(kernel)));
}

export function registerLibrary(program: Command): void {
  const command = program
    .command('library')
    .description('build a shared library for this CPU, and print its interface as JSON');
  addOutputOption(
    addStencilFlags(command),
    new Option('-o, --output <file>', 'the library to write').makeOptionMandatory(),
  )
    .addOption(choice('--dtype <dtype>', 'the precision; f64 by default', ['f64', 'f32']))
    .addOption(shapeOption('the grid to tune for; the kernel is right for every shape'))
    .addHelpText(
      'after',
      `
The Python package uses this. The library has kernel and kernel_steps, which take what the functions of sm compile take,
and kernel_threads(count), which sets the calling thread's number of OpenMP threads and returns what it got.

Example:
  sm library heat.stencil --boundary wrap -o heat.so`,
    )
    .action(library);
}
