import { basename, extname } from 'node:path';
import { planBaseline } from '@sm/baselines';
import { type CFiles, type EmitOptions, emitC, emitFortran, emitHeader } from '@sm/codegen-c';
import { argumentsOf, InputError, type Kernel, type Stencil } from '@sm/ir';
import { toAssembly } from '@sm/planner';
import { type Command, Option } from 'commander';
import { withTunedKernel } from '../bench/tune';
import { requireGenerated } from '../files/generated';
import {
  addOutputOption,
  addPlanFlags,
  addStencilFlags,
  choice,
  type PlanFlags,
  type StencilFlags,
  shapeOption,
} from '../flags';
import { noteUnusedPlanFlags, simdKernel, smeKernel } from '../kernels';
import { ISAS, type SimdIsa } from '../native/host';
import { isFortran } from '../order';
import type { Task } from '../run/backend';
import { type Baseline, type Method, methodOption } from '../simulate/methods';
import { sideArrays } from '../solver';
import { definitionFiles, loadStencil } from '../stencil-argument';
import { note } from '../system/errors';
import { OutputFile, writeFiles } from '../system/output';

const TARGETS = ['sme', 'sve', 'simd', 'asm'] as const;

interface CompileFlags extends StencilFlags, PlanFlags {
  readonly target: (typeof TARGETS)[number];
  readonly output?: string;
  readonly name?: string;
  readonly isa?: SimdIsa;
  readonly method?: Method;
  readonly tune?: boolean;
  readonly mpi?: boolean;
  readonly fortran?: boolean;
  readonly force?: boolean;
}

function baselinesFor({ stencil, ...problem }: Task, flags: CompileFlags, method: Baseline): Kernel[] {
  const { target, svl } = flags;
  if (target === 'sme') throw new InputError(`${method} uses no outer products. Use --target sve, simd or asm.`);
  noteUnusedPlanFlags(target === 'simd' ? flags : { ...flags, svl: undefined }, `--method ${method}`);
  const isas = target !== 'simd' ? (['sve'] as const) : flags.isa ? [flags.isa] : ISAS;
  return isas.map((isa) => planBaseline(stencil, { ...problem, method, isa, svl }));
}

function kernelsFor(task: Task, flags: CompileFlags): Kernel[] {
  if (flags.isa && flags.target !== 'simd') throw new InputError('--isa applies to --target simd only. Leave it out.');
  const method = flags.method ?? (flags.target === 'sve' ? 'autovec' : 'matrix');
  if (method !== 'matrix') return baselinesFor(task, flags, method);
  if (flags.target === 'sve') {
    throw new InputError('SVE has no outer products. Use --target sme, or --method autovec, dlt or tv.');
  }
  if (flags.target !== 'simd') return [smeKernel(task, flags)];
  noteUnusedPlanFlags(flags, '--target simd');
  return (flags.isa ? [flags.isa] : ISAS).map((isa) => simdKernel(task, isa));
}

function print(kernels: readonly Kernel[], { target }: CompileFlags, options: EmitOptions): CFiles {
  if (target !== 'asm') return emitC(kernels, options);
  return { header: emitHeader(kernels[0], options), source: toAssembly(kernels[0], options.name) };
}

/** The output file's name, made into a C identifier that is free. */
function defaultName(stem: string, kernel: Kernel): string {
  const name = basename(stem).replace(/\W+/g, '_').slice(0, 100);
  try {
    emitHeader(kernel, { name });
    return name;
  } catch (error) {
    if (error instanceof InputError) return `stencil_${name.replace(/_t$/, '')}`.replace(/_+/g, '_');
    throw error;
  }
}

/** Compilers take a file's language from its extension. */
function noteWrongExtension(stem: string, extension: string, { target }: CompileFlags): void {
  if (target === 'asm' && /^\.(c|cc|cpp|cxx)$/i.test(extension)) {
    note(
      `${stem}${extension} holds assembly, which a compiler will take for C. Name it ${stem}.s, or use --target sme.`,
    );
  } else if (target !== 'asm' && /^\.(s|asm)$/i.test(extension)) {
    note(
      `${stem}${extension} holds C, which a compiler will take for assembly. Name it ${stem}.c, or use --target asm.`,
    );
  }
}

const T_IS_A_SCALAR: string =
  "'t' is a run-time argument here, and the same in every step, while sm run takes it for the time. To make it the time " +
  'in C too, give the grid a time index, as in u[t+1,i] = ... u[t,i].';

/** What the functions take besides the grids. */
function argumentNames(stencil: Stencil): string[] {
  return argumentsOf(stencil, 'steps').flatMap((argument) => {
    if (!('index' in argument)) return [argument.kind];
    if (argument.kind === 'count') return [`the count of ${stencil.solver?.lists[argument.index]}`];
    if (argument.kind === 'array') return [sideArrays(stencil)[argument.index].name];
    return argument.kind === 'scalar' ? [stencil.scalars[argument.index]] : [];
  });
}

async function compile(argument: string, flags: CompileFlags): Promise<void> {
  const { stencil, boundary, shape } = await loadStencil(argument, flags);
  if (flags.mpi && flags.target === 'asm')
    throw new InputError('--mpi is written in C. Use --target sme, sve or simd.');
  const output = flags.output ?? '-';
  const inputs = definitionFiles(argument, flags);
  const sourceFile = new OutputFile(output, inputs);
  // A pipe or a device has no place beside it for a header.
  const isFile = sourceFile.place !== undefined;
  const stem = isFile ? output.slice(0, output.length - extname(output).length) : 'stencil';
  const header = `${stem}.h`;
  if (output.toLowerCase() === header.toLowerCase()) {
    throw new InputError(`${output} is where the header goes. Name the source, as in -o ${stem}.c.`);
  }
  if (flags.fortran && !isFile) throw new InputError('--fortran writes its module beside the source. Add -o kernel.c.');
  const beside = isFile ? [header, ...(flags.fortran ? [`${stem}_mod.f90`] : [])] : [];
  const outputs = [sourceFile, ...beside.map((path) => new OutputFile(path, inputs))];
  if (!flags.force) outputs.forEach(requireGenerated);
  const task: Task = { stencil, boundary, dtype: flags.dtype ?? 'f64', shape };
  const kernels = flags.tune ? await withTunedKernel(task, kernelsFor(task, flags)) : kernelsFor(task, flags);
  const name = flags.name ?? defaultName(stem, kernels[0]);
  const files = print(kernels, flags, { name, header: basename(header), mpi: flags.mpi });
  const texts = [files.source, files.header, flags.fortran ? emitFortran(kernels[0], { name }) : ''];
  await writeFiles(outputs.map((file, at) => [file, texts[at]]));
  if (stencil.scalars.includes('t')) note(T_IS_A_SCALAR);
  if (!isFile) return;
  const more = argumentNames(stencil);
  const scalars = more.length > 0 ? ` Run-time arguments: ${more.join(', ')}.` : '';
  note(`wrote ${[output, ...beside].join(' and ')}, with the functions ${name} and ${name}_steps.${scalars}`);
  if (isFortran(stencil) && stencil.axes.length > 1) {
    note(`in C, shape and stride list the axes as ${stencil.axes.join(', ')}: the reverse of the Fortran text.`);
  }
  noteWrongExtension(stem, extname(output), flags);
}

export function registerCompile(program: Command): void {
  const command = program.command('compile').description('write a self-contained kernel, and its header beside it');
  const targets = "C for Arm SME, for SVE or for any CPU's vectors, or SME assembly";
  addStencilFlags(command).addOption(choice('--target <target>', targets, TARGETS).default('simd'));
  const output = new Option(
    '-o, --output <file>',
    'the source file to write (default: standard output, with no header)',
  );
  addOutputOption(command, output)
    .option('--force', 'replace a source or header that sm did not write')
    .option('--name <name>', "the C function's name (default: the output file's)")
    .option('--fortran', 'also write the Fortran module NAME_mod, which declares the functions')
    .option('--mpi', 'add functions that share the grid among MPI ranks')
    .addOption(choice('--isa <isa>', 'for simd: one plan only, rather than all three under #if', ISAS))
    .option('--tune', 'for simd: time plans for one step of --shape on this CPU, and write the fastest')
    .addOption(methodOption('our own schedule (matrix), or a baseline; sve has only those, and autovec by default'))
    .addOption(shapeOption('the grid to tune for; the kernel is right for every shape'));
  addPlanFlags(command)
    .addHelpText(
      'after',
      `
A scalar that has no value becomes an argument of the functions. The source's first comment says how to compile it.

Examples:
  sm compile heat.stencil --target simd -o heat.c --boundary wrap
  sm compile box2d-r2 --target sme --dtype f32 --name blur -o blur.c
  sm compile 3d7p --target asm --cover orthogonal -o kernel.s`,
    )
    .action(compile);
}
