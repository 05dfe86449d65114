// Modelled cycles for one step: each baseline at the best of its tunings, and the planner's own plan.
// If the user has shaped a plan, that is timed too.
import { baselineVariants } from '@sm/baselines';
import { InputError, type Kernel } from '@sm/ir';
import { planStencil, simulate } from '@sm/planner';
import type { Design, State } from '../state';
import { programOf, withRim } from './program';

/** The interior's side in 1D, 2D and 3D. */
const SIDES: Readonly<Record<State['size'], readonly number[]>> = {
  small: [4096, 64, 16],
  medium: [65536, 256, 32],
  large: [262144, 512, 64],
};

export interface Method {
  readonly name: string;
  readonly baseline: boolean;
  /** Absent until it is timed, and for a method that cannot run this program. */
  readonly cycles?: number;
  readonly note?: string;
}

export interface Cycles {
  readonly shape: readonly number[];
  /** Auto-vectorization first. */
  readonly methods: readonly Method[];
}

export function* cyclesOf({ size, ...design }: Omit<Design, 'boundary'> & Pick<State, 'size'>): Generator<Cycles> {
  // DLT and temporal vectorization take no other boundary.
  const { stencil, options } = programOf({ ...design, boundary: 'fixed' });
  const { dtype, svl, machine } = options;
  const rank = stencil.axes.length;
  const shape = withRim(stencil, Array(rank).fill(SIDES[size][rank - 1]));
  const baseline = (method: 'autovec' | 'dlt' | 'tv'): Kernel[] =>
    baselineVariants(stencil, { method, dtype, svl, shape });
  // The small grid gets the plan that the other panels show. A larger one needs a plan that knows of the caches.
  const chosen = (): Kernel => planStencil(stencil, { dtype, svl, machine, ...(size !== 'small' && { shape }) }).kernel;
  const entrants: (readonly [Method, () => Kernel[]])[] = [
    [{ name: 'Auto-vectorization', baseline: true }, () => baseline('autovec')],
    [{ name: 'Dimension-lifted (DLT)', baseline: true }, () => baseline('dlt')],
    [{ name: 'Temporal vectorization', baseline: true }, () => baseline('tv')],
    [{ name: 'Outer products', baseline: false }, () => [chosen()]],
  ];
  const isShaped = design.cover !== 'auto' || design.schedule !== 'auto' || options.unroll !== undefined;
  if (isShaped)
    entrants.push([{ name: 'With your settings', baseline: false }, () => [planStencil(stencil, options).kernel]]);

  const time = (kernels: () => Kernel[]): Pick<Method, 'cycles' | 'note'> => {
    try {
      const timed = kernels().map((kernel) => ({ kernel, ...simulate(kernel, shape, machine) }));
      const { cycles, binds, kernel } = timed.reduce((best, next) => (next.cycles < best.cycles ? next : best));
      return { cycles, note: `${kernel.summary}. Bound by ${binds}.` };
    } catch (error) {
      if (error instanceof InputError) return { note: error.message };
      throw error;
    }
  };
  const methods = entrants.map(([method]) => method);
  // The comparison that matters most comes first.
  for (const at of [...(isShaped ? [4] : []), 3, 0, 1, 2]) {
    methods[at] = { ...methods[at], ...time(entrants[at][1]) };
    yield { shape, methods };
  }
}
