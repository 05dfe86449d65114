import type { DType } from '@sm/ir';
import type { PlanFlags } from '../flags';
import { note } from '../system/errors';
import { host } from './host';
import { hostCompiler, MissingTool, smeCompiler, type Tool } from './toolchain';

/** The profile that SME code for this computer is planned with, unless `--machine` names another. */
export function hostMachine(): string {
  return process.platform === 'darwin' ? 'apple-m4' : 'paper';
}

/** How native code is built here. */
export interface NativeUnit {
  readonly compiler: Tool;
  /** The plan flags with this CPU's defaults filled in, if the code uses SME. Otherwise it is SIMD code. */
  readonly sme?: PlanFlags;
  /** Why the CPU's SME is not used, where a compiler is all that it lacks. */
  readonly problem?: string;
}

/** SME where the CPU has it for this dtype and a compiler knows it, and otherwise SIMD, which any C compiler builds. */
export async function findNativeUnit(dtype: DType, flags: PlanFlags): Promise<NativeUnit> {
  const { sme } = host();
  if (sme && (sme.f64 || dtype === 'f32')) {
    try {
      const compiler = await smeCompiler();
      return {
        compiler,
        sme: {
          ...flags,
          svl: flags.svl ?? sme.svl,
          sme: flags.sme ?? sme.version,
          machine: flags.machine ?? hostMachine(),
        },
      };
    } catch (error) {
      if (!(error instanceof MissingTool)) throw error;
      return { compiler: await hostCompiler(), problem: error.message };
    }
  }
  return { compiler: await hostCompiler() };
}

/** The same, with a note when SME is passed over. */
export async function nativeUnit(dtype: DType, flags: PlanFlags): Promise<NativeUnit> {
  const unit = await findNativeUnit(dtype, flags);
  if (unit.problem) note(`${unit.problem} Until then, native code uses SIMD.`);
  return unit;
}
