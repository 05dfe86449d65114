// The paper divides by what its compiler makes of the plain loop. This is that loop, as clang vectorizes it for SVE.
import { presetStencil, type Stencil } from '@sm/ir';
import type { Image } from '@sm/isa';
import { CompileError } from '../native/cache';
import { MissingTool, smeCompiler, type Tool } from '../native/toolchain';
import { buildImage } from '../simulate/compiled';
import { note } from '../system/errors';

export const LOOP_FLAGS: readonly string[] = [
  '-O3',
  '-march=armv8-a+sve2',
  '-msve-vector-bits=512',
  '-ffp-contract=fast',
];

/** The loop nest that someone would write, with the parameters of a kernel's `update0`. */
export function loopSource({ axes, statements: [{ value, reach }] }: Stencil): string {
  const each = (text: (axis: number) => string, count: number = axes.length): string[] =>
    Array.from({ length: count }, (_, axis) => text(axis));
  const sizes = ['n', 'stride', 'lo', 'hi'].flatMap((name) =>
    each((axis) => `long ${name}${axis}`, axes.length - Number(name === 'stride')),
  );
  const at = (offset: readonly number[]): string =>
    each((axis) => `(x${axis} + ${offset[axis]})${axis < axes.length - 1 ? ` * stride${axis}` : ''}`).join(' + ');
  const terms = (value.kind === 'sum' ? value.taps : []).map(({ weight, offset }) => `${weight} * in[${at(offset)}]`);
  return `void update0(${sizes.join(', ')}, long rim, double *restrict out, const double *restrict in) {
  ${each((a) => `for (long x${a} = ${reach.below[a]}; x${a} < n${a} - ${reach.above[a]}; x${a}++)`).join('\n  ')}
    out[${at(axes.map(() => 0))}] = ${terms.join(' + ')};
}`;
}

export interface CompilerLoops {
  readonly version: string;
  /** By preset. */
  readonly images: ReadonlyMap<string, Image>;
}

/** Without a clang that can link for AArch64 there are none, and a note says so. */
export async function compilerLoops(presets: readonly string[]): Promise<CompilerLoops | undefined> {
  try {
    const clang: Tool = await smeCompiler();
    const images = new Map<string, Image>();
    for (const preset of new Set(presets))
      images.set(preset, await buildImage(clang, LOOP_FLAGS, loopSource(presetStencil(preset) as Stencil)));
    return { version: clang.version, images };
  } catch (error) {
    if (!(error instanceof MissingTool || error instanceof CompileError)) throw error;
    note("the speedups over clang's own loop are left out, since they need clang 19 or later, with lld.");
    return undefined;
  }
}
