import { compilerFlags, emitC } from '@sm/codegen-c';
import type { Kernel } from '@sm/ir';
import type { Build } from '../native/cache';
import { acceptedFlags } from '../native/probes';
import type { Tool } from '../native/toolchain';
import { harnessFiles, type Macros, stencilMacros } from './files';

interface HarnessOptions {
  readonly harness: 'run' | 'ranks';
  /** What this harness needs besides the stencil's own macros. */
  readonly macros: Macros;
  readonly compiler: Tool;
  readonly threads: number;
}

/** A kernel with a harness that runs it. Both harnesses know the kernel by the name `kernel`. */
export async function harnessBuild(
  kernel: Kernel,
  { harness, macros, compiler, threads }: HarnessOptions,
): Promise<Build> {
  const { source, header } = emitC(kernel, { name: 'kernel', mpi: harness === 'ranks' });
  const main = harnessFiles(harness, { ...stencilMacros(kernel), ...macros }, ['kernel.h']);
  return {
    compiler,
    flags: [...(await acceptedFlags(compiler, compilerFlags(kernel))), ...(threads > 1 ? ['-fopenmp'] : [])],
    files: { 'kernel.c': source, 'kernel.h': header, ...main },
  };
}
