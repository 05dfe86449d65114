import { InputError, type Kernel } from '@sm/ir';
import { kernelToRun, tunedKernel } from '../bench/tune';
import type { PlanFlags } from '../flags';
import { DEFAULT_SVL, noteUnusedPlanFlags, planFlagsIn, smeKernel } from '../kernels';
import { mpiBackend } from '../mpi/backend';
import { host } from '../native/host';
import { working } from '../native/probes';
import { crossCompiler, hostCompiler, INSTALL, MissingTool, qemu, type Tool, underQemu } from '../native/toolchain';
import { nativeUnit } from '../native/unit';
import { note } from '../system/errors';
import type { Backend, Task } from './backend';
import { type CompiledOptions, compiledBackend } from './compiled';
import { emulatorBackend, referenceBackend } from './in-process';
import { smeIfFaster } from './sme-or-simd';
import { wasmBackend } from './wasm';

export const PLACES = ['auto', 'native', 'wasm', 'emulator', 'qemu', 'reference'] as const;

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

async function nativeSimd(task: Task, flags: BackendFlags, compiler: Tool): Promise<Backend> {
  const { isa } = host();
  noteUnusedPlanFlags(flags, 'native SIMD');
  const place = `native SIMD (${isa === 'neon' && process.arch !== 'arm64' ? '128 bits' : isa})`;
  const { steps, threads, tune, ranks } = flags;
  const workload = { ...task, shape: task.shape ?? [], steps, threads };
  // Plans are timed on the whole grid on this machine, which a run on ranks may not fit.
  const kernel = await (ranks === undefined || tune === false ? kernelToRun : tunedKernel)(workload, tune);
  return nativeBackend(kernel, { place, compiler, threads }, flags);
}

async function onThisCpu(task: Task, flags: BackendFlags): Promise<Backend> {
  const { compiler, sme } = await nativeUnit(task.dtype, flags);
  if (!sme) return nativeSimd(task, flags, compiler);
  const { steps, threads, ranks = 1 } = flags;
  // Ranks on one machine share its SME unit as threads do. Their grid may be too large to time here.
  const workload = { ...task, shape: task.shape ?? [], steps, threads: threads * ranks };
  const tune = flags.ranks === undefined ? flags.tune : false;
  const isAskedFor = planFlagsIn(flags).length > 0 && !flags.tune;
  const kernel = isAskedFor ? smeKernel(task, sme) : await smeIfFaster(workload, sme, compiler, tune);
  if (!kernel) return nativeSimd(task, flags, await hostCompiler());
  return nativeBackend(kernel, { place: `native SME${kernel.sme ?? ''} (${sme.svl} bits)`, compiler, threads }, flags);
}

/** QEMU runs the plan for the grid's shape, as SME hardware does, with its prefetches, cache blocks and stores. */
async function onQemu(task: Task, flags: BackendFlags): Promise<Backend> {
  const [kernel, svl] = [smeKernel(task, flags), flags.svl ?? DEFAULT_SVL];
  const [emulator, compiler] = [await qemu(kernel.sme), await crossCompiler()];
  return compiledBackend(kernel, {
    place: `qemu (SME${kernel.sme ?? ''}, ${svl} bits)`,
    compiler,
    threads: flags.threads,
    launch: (executable) => underQemu(emulator, svl, executable),
  });
}

function singleThreaded(backend: Backend, { threads }: BackendFlags): Backend {
  if (threads > 1) note('--threads applies to kernels in C only, so one thread is used.');
  return backend;
}

/** The emulator gets the kernel that `sm compile` writes for the same flags, and skips the search for its shape. */
function onEmulator(task: Task, flags: BackendFlags): Backend {
  return singleThreaded(emulatorBackend(smeKernel({ ...task, shape: undefined }, flags)), flags);
}

async function onWasm(task: Task, flags: BackendFlags): Promise<Backend> {
  noteUnusedPlanFlags(flags, 'WebAssembly');
  return singleThreaded(await wasmBackend(task), flags);
}

/** An explicit `--on` never falls back. `auto` does so for a compiler that is missing, or that can build nothing at all. */
export async function chooseBackend(task: Task, flags: BackendFlags): Promise<Backend> {
  if (flags.tune && flags.on !== 'auto' && flags.on !== 'native') {
    throw new InputError(`--tune times plans on this CPU, so it cannot go with --on ${flags.on}. Leave one out.`);
  }
  if (flags.ranks !== undefined && flags.on !== 'auto' && flags.on !== 'native') {
    throw new InputError(`--ranks runs native code, so it cannot go with --on ${flags.on}. Leave one out.`);
  }
  if (flags.on === 'emulator') return onEmulator(task, flags);
  if (flags.on === 'wasm') return onWasm(task, flags);
  if (flags.on === 'qemu') return onQemu(task, flags);
  if (flags.on === 'reference') return singleThreaded(referenceBackend(task.stencil), flags);
  if (flags.on === 'native' || flags.ranks !== undefined) return onThisCpu(task, flags);
  try {
    // A compiler that the user named is never passed over for failing.
    if (!host().sme && !process.env.CC) await working(await hostCompiler(), INSTALL.cc);
    return await onThisCpu(task, flags);
  } catch (error) {
    if (!(error instanceof MissingTool)) throw error;
    note(error.message);
    return onWasm(task, flags);
  }
}
