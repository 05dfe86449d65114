import { InputError, type Kernel } from '@sm/ir';
import { tunedKernel } from '../bench/tune';
import type { PlanFlags } from '../flags';
import { DEFAULT_SVL, noteUnusedPlanFlags, smeKernel } from '../kernels';
import { mpiBackend } from '../mpi/backend';
import { host } from '../native/host';
import { crossCompiler, hostCompiler, MissingTool, qemu, smeCompiler, underQemu } from '../native/toolchain';
import { note } from '../system/errors';
import type { Backend, Task } from './backend';
import { type CompiledOptions, compiledBackend } from './compiled';
import { emulatorBackend, referenceBackend } from './in-process';

export const PLACES = ['auto', 'native', 'emulator', 'qemu', 'reference'] as const;

export interface BackendFlags extends PlanFlags {
  readonly on: (typeof PLACES)[number];
  readonly threads: number;
  readonly ranks?: number;
  readonly steps: number;
  readonly tune?: boolean;
}

function nativeBackend(kernel: Kernel, options: CompiledOptions, { ranks }: BackendFlags): Promise<Backend> {
  return ranks === undefined ? compiledBackend(kernel, options) : mpiBackend(kernel, options, ranks);
}

async function nativeSimd(task: Task, flags: BackendFlags): Promise<Backend> {
  const [compiler, { isa }] = [await hostCompiler(), host()];
  noteUnusedPlanFlags(flags, 'native SIMD');
  const place = `native SIMD (${isa === 'neon' && process.arch !== 'arm64' ? '128 bits' : isa})`;
  const { steps, threads, tune } = flags;
  const kernel = await tunedKernel({ ...task, shape: task.shape ?? [], steps, threads }, tune);
  return nativeBackend(kernel, { place, compiler, threads }, flags);
}

async function nativeSme(task: Task, flags: BackendFlags, hostSvl: number): Promise<Backend> {
  const [compiler, svl] = [await smeCompiler(), flags.svl ?? hostSvl];
  const place = `native SME (${svl} bits)`;
  const machine = flags.machine ?? (process.platform === 'darwin' ? 'apple-m4' : undefined);
  return nativeBackend(smeKernel(task, { ...flags, svl, machine }), { place, compiler, threads: flags.threads }, flags);
}

/** An emulated run gets the kernel that `sm compile` writes for the same flags, and skips the search for its shape. */
function emulatedKernel(task: Task, flags: BackendFlags): Kernel {
  return smeKernel({ ...task, shape: undefined }, flags);
}

async function onQemu(task: Task, flags: BackendFlags): Promise<Backend> {
  const [kernel, svl] = [emulatedKernel(task, flags), flags.svl ?? DEFAULT_SVL];
  const [emulator, compiler] = [await qemu(), await crossCompiler()];
  return compiledBackend(kernel, {
    place: `qemu (SME, ${svl} bits)`,
    compiler,
    threads: flags.threads,
    launch: (executable) => underQemu(emulator, svl, executable),
  });
}

function singleThreaded(backend: Backend, { threads }: BackendFlags): Backend {
  if (threads > 1) note('--threads applies to compiled kernels only, so one thread is used.');
  return backend;
}

/** An explicit `--on` never falls back, and `auto` does so only for a missing tool: a failing one is an error. */
export async function chooseBackend(task: Task, flags: BackendFlags): Promise<Backend> {
  const emulator = async (): Promise<Backend> => singleThreaded(emulatorBackend(emulatedKernel(task, flags)), flags);
  if (flags.tune && flags.on !== 'auto' && flags.on !== 'native') {
    throw new InputError(`--tune times SIMD plans on this CPU, so it cannot go with --on ${flags.on}. Leave one out.`);
  }
  if (flags.ranks !== undefined && flags.on !== 'auto' && flags.on !== 'native') {
    throw new InputError(`--ranks runs native code, so it cannot go with --on ${flags.on}. Leave one out.`);
  }
  if (flags.on === 'emulator') return emulator();
  if (flags.on === 'qemu') return onQemu(task, flags);
  if (flags.on === 'reference') return singleThreaded(referenceBackend(task.stencil), flags);

  const { sme } = host();
  const native = [(): Promise<Backend> => nativeSimd(task, flags)];
  if (sme && !flags.tune && (sme.f64 || task.dtype === 'f32')) native.unshift(() => nativeSme(task, flags, sme.svl));
  if (flags.on === 'native' || flags.ranks !== undefined) return native[0]();
  for (const attempt of native) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof MissingTool)) throw error;
      note(error.message);
    }
  }
  return emulator();
}
