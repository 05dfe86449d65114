// What `--mpi` adds to a kernel's files. The time loop is the kernel's own. The C that talks to MPI is fixed, and is in
// the .c and .h files beside this one. A browser cannot read those, so texts.json holds a copy, which a test keeps equal.
import { farAxes, type Kernel, type Routine, radiusOf } from '@sm/ir';
import { scalarType, signature } from '../function';
import { localName } from '../names';
import { C_LINKAGE, comment, wrapLine } from '../syntax';
import texts from './texts.json';

/** The parameters of `rank_steps` that come before `steps`. `NAME_mpi_steps` has its `part` in their place. */
const PLACE_PARAMETERS = 6;

function rankRoutines({ ranks }: Kernel): readonly Routine[] {
  if (!ranks) throw new Error('a kernel for MPI must come from buildKernel');
  return ranks;
}

/** The fixed files with this kernel's names and figures in them, and the signature of `NAME_mpi_steps`. */
function textsFor(kernel: Kernel, name: string): Record<keyof typeof texts | 'signature', string> {
  const parameters = (rankRoutines(kernel).at(-1) as Routine).parameters
    .slice(PLACE_PARAMETERS)
    .map(({ name: own, type }) => [scalarType(kernel, type), localName(own, new Set())] as const);
  const head = signature('int', {
    name: `${name}_mpi_steps`,
    parameters: [[`const ${name}_mpi_part *`, 'part'], ...parameters],
  });
  const words: Readonly<Record<string, string | number>> = {
    NAME_: `${name}_`,
    SM_AXES: kernel.stencil.axes.length,
    SM_SIDES: 3 ** kernel.stencil.axes.length,
    SM_FIELDS: kernel.stencil.fields.length + (kernel.stencil.solver?.temporaries.length ?? 0),
    SM_ELEMENT: kernel.dtype === 'f64' ? 'MPI_DOUBLE' : 'MPI_FLOAT',
    SM_STEPS_SIGNATURE: head,
    SM_STEPS_ARGUMENTS: parameters
      .slice(1)
      .map(([, parameter]) => parameter)
      .join(', '),
  };
  const pattern = new RegExp(`\\b(${Object.keys(words).join('|')})`, 'g');
  const fill = (text: string): string =>
    text
      .replace(pattern, (word) => String(words[word]))
      .split('\n')
      .flatMap((line) => wrapLine(line))
      .join('\n')
      .trim();
  const filled = Object.entries(texts).map(([file, text]) => [file, fill(text)]);
  return { ...Object.fromEntries(filled), signature: wrapLine(head).join('\n') };
}

function declarations(kernel: Kernel, name: string): string[] {
  const { 'interface.h': fixed, signature: steps } = textsFor(kernel, name);
  const meaning = [
    `${name}_steps for the whole grid, called by all ranks together, which all get the same status. Each grid is this`,
    "rank's dense array of part->shape. Only its own cells need values, and only they have values afterwards.",
    ...(kernel.stencil.solver?.arrays.length
      ? [
          'Every rank passes the other arrays whole, and gets whole recordings. A recording is NULL on all ranks or on none.',
        ]
      : []),
    ...(kernel.boundary.modes.includes('valid') ? ['Nothing is cropped: leave out the cells that valid would.'] : []),
  ];
  return [fixed, `${comment(meaning.join('\n'))}\n${steps};`];
}

export function mpiHeader(kernel: Kernel, name: string): string {
  const guard = `SM_KERNEL_${name}_MPI`;
  const sections = [
    `#ifndef ${guard}\n#define ${guard}`,
    '#include <mpi.h>',
    C_LINKAGE.open,
    ...declarations(kernel, name),
    C_LINKAGE.close,
    '#endif',
  ];
  return `\n${sections.join('\n\n')}\n`;
}

/** The sections that come before the kernel's routines, and those that come after them. */
export function mpiSource(kernel: Kernel, name: string): [before: string[], after: string[]] {
  const fixed = textsFor(kernel, name);
  const { deepHalos } = kernel;
  const list = (suffix: string, values: readonly number[]): string =>
    `static const int ${name}_mpi_${suffix}[] = {${values.join(', ')}};`;
  const before = [
    comment('What the kernel needs to run across MPI ranks.'),
    ...declarations(kernel, name),
    [
      comment('A halo is as deep on both sides as any statement reads, so it holds what a mirrored read needs too.'),
      list('halo', radiusOf(kernel.stencil)),
      list(
        'wraps',
        kernel.boundary.modes.map((mode) => Number(mode === 'wrap')),
      ),
      comment(
        'On large parts it is deeper, for up to so many steps between exchanges, each of which uses up so many cells.',
      ),
      list('per_step', deepHalos?.perStep ?? kernel.stencil.axes.map(() => 0)),
      `static const double ${name}_mpi_large = ${deepHalos?.minimumCells ?? 0};`,
      `static const int ${name}_mpi_most_steps = ${deepHalos?.steps ?? 1};`,
      comment('An axis on which a statement reads a fixed cell, or another point, stays whole.'),
      list('uncut', farAxes(kernel.stencil).map(Number)),
    ].join('\n'),
    fixed['split.c'],
    fixed['exchange.c'],
  ];
  return [before, [fixed['steps.c']]];
}
