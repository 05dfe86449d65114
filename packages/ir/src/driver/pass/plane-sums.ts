// Two ways to compute several sums over the same planes, which both load each plane once.
import type { RoutineBuilder } from '../../kernel/builder';
import type { Vector } from '../../kernel/kernel';
import { vec } from '../../kernel/vec';
import { memo } from '../../memo';
import { weightedSum } from './sum';

type PlaneSums = (
  code: RoutineBuilder,
  sums: readonly { readonly taps: readonly { readonly plane: number; readonly weight: number }[] }[],
  load: (plane: number, vector: number) => Vector,
  store: (sum: number, vector: number, value: Vector) => void,
  /** How many vectors of each plane, side by side. */
  width: number,
) => void;

/** A sum at a time and one vector wide, with the planes waiting in registers. Taps of equal weight share a multiplication. */
export const gatherEach: PlaneSums = (code, sums, load, store) => {
  const cells = new Map<number, Vector>();
  for (const [n, { taps }] of sums.entries()) {
    const terms = taps.map(({ plane, weight }) => ({ weight, value: memo(cells, plane, () => load(plane, 0)) }));
    store(n, 0, weightedSum(code, terms));
  }
};

/** A plane at a time, with the sums waiting in registers. That takes fewer of them, so a turn can be wider. */
export const scatter: PlaneSums = (code, sums, load, store, width) => {
  const planesOf = ({ taps }: (typeof sums)[number]): number[] => taps.map(({ plane }) => plane);
  const partials: Vector[][] = sums.map(() => []);
  for (const plane of [...new Set(sums.flatMap(planesOf))].sort((a, b) => a - b)) {
    const cells = Array.from({ length: width }, (_, vector) => load(plane, vector));
    for (const [n, sum] of sums.entries()) {
      for (const { weight } of sum.taps.filter((tap) => tap.plane === plane))
        partials[n] = cells.map((cell, at) => code.vector('sum', vec.accumulate(partials[n][at], weight, cell), true));
      if (plane === Math.max(...planesOf(sum))) for (const [at, value] of partials[n].entries()) store(n, at, value);
    }
  }
};
