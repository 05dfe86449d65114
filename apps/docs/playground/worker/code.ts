// The files that `sm compile` writes.
import { emitC, emitHeader } from '@sm/codegen-c';
import { planSimd, planStencil, toAssembly } from '@sm/planner';
import type { Design, State } from '../state';
import { programOf } from './program';

const NAME = 'stencil';

export interface CodeFile {
  readonly name: string;
  readonly language: 'c' | 'assembly';
  readonly text: string;
}

export function codeOf({ target, ...design }: Design & Pick<State, 'target'>): CodeFile {
  const { stencil, options } = programOf(design);
  const c = (extension: string, text: string): CodeFile => ({ name: `${NAME}.${extension}`, language: 'c', text });
  if (target === 'simd') {
    const { dtype, boundary } = options;
    const kernels = (['avx512', 'avx2', 'neon'] as const).map((isa) => planSimd(stencil, { isa, dtype, boundary }));
    return c('c', emitC(kernels, { name: NAME }).source);
  }
  const { kernel } = planStencil(stencil, options);
  if (target === 'asm') return { name: `${NAME}.s`, language: 'assembly', text: toAssembly(kernel, NAME) };
  return target === 'sme' ? c('c', emitC(kernel, { name: NAME }).source) : c('h', emitHeader(kernel, { name: NAME }));
}
