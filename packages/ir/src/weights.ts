import { statementValue } from './accuracy/forms';
import { InputError } from './error';
import { cellCount, checkGrid, type Grid } from './grid';
import { add, close, read, scale } from './language/terms';
import { LIMITS } from './limits';
import type { Stencil, Tap } from './stencil';

const AXES: readonly string[] = ['i', 'j', 'k'];

/** The coordinates of the cell at a flat index. */
export function coordinates(index: number, shape: readonly number[]): number[] {
  return shape.map((extent, axis) => Math.floor(index / cellCount(shape.slice(axis + 1))) % extent);
}

function statementText(taps: readonly Tap[], axes: readonly string[]): string {
  const terms = taps.map(({ offset, weight }, n) => {
    const indices = offset.map((by, axis) => `${axes[axis]}${by > 0 ? '+' : ''}${by === 0 ? '' : by}`);
    const term = `${Math.abs(weight)} * A[${indices}]`;
    if (n === 0) return weight < 0 ? `-${term}` : term;
    return `\n    ${weight < 0 ? '-' : '+'} ${term}`;
  });
  return `B[${axes}] = ${terms.join('') || `0 * A[${axes}]`}\n`;
}

/** The stencil `B = correlate(A, weights)`, as in scipy.ndimage: gather form, with the centre at `size // 2`. */
export function weightsStencil(weights: Grid, name: string = 'weights'): Stencil {
  checkGrid(weights, name);
  const { shape, data } = weights;
  const below = shape.map((extent) => Math.floor(extent / 2));
  if (Math.max(...below) > LIMITS.radius) {
    throw new InputError(
      `${name}: ${shape.join('x')} weights reach ${Math.max(...below)} cells, and the limit is ${LIMITS.radius}. ` +
        'Is this the grid, rather than the weights?',
    );
  }
  const taps: Tap[] = [];
  data.forEach((weight, index) => {
    if (weight === 0) return;
    const at = coordinates(index, shape);
    if (!Number.isFinite(weight)) {
      throw new InputError(`${name}: the weight at [${at}] is ${weight}. Weights must be finite.`);
    }
    if (taps.length === LIMITS.taps) {
      throw new InputError(`${name}: more than ${LIMITS.taps} weights are not zero, which is the limit.`);
    }
    taps.push({ field: 1, offset: at.map((x, axis) => x - below[axis]), weight });
  });
  const refuse = (reason: string): never => {
    throw new InputError(`${name}: ${reason}`);
  };
  const terms = taps.map(({ field, offset, weight }) => scale(read(field, offset), '*', weight, refuse));
  const axes = AXES.slice(0, shape.length);
  return {
    name,
    source: statementText(taps, axes),
    axes,
    fields: [
      { name: 'B', level: 0, role: 'output' },
      { name: 'A', level: 0, role: 'input' },
    ],
    scalars: [],
    statements: [
      {
        target: 0,
        ...statementValue(close(add(terms, refuse))),
        keeps: 1,
        reach: { below, above: shape.map((extent, axis) => extent - 1 - below[axis]) },
      },
    ],
    chains: [[0, 1]],
    repeatable: true,
    inputs: new Map([['A', 1]]),
    results: new Map([['B', 1]]),
  };
}

/**
 * The weights of taps on one field as a cube of side 2r + 1, where r is their order. The entry at `r + d` is what an
 * output cell takes from the input at distance `d`.
 */
export function gatherForm(taps: readonly Tap[]): Grid {
  if (taps.length === 0 || taps.some((tap) => tap.field !== taps[0].field)) {
    throw new InputError('a weights array needs at least one tap, and all its taps on one field.');
  }
  const order = taps.reduce((most, tap) => Math.max(most, ...tap.offset.map(Math.abs)), 0);
  const shape = taps[0].offset.map(() => 2 * order + 1);
  const data = new Float64Array(cellCount(shape));
  for (const { offset, weight } of taps) data[offset.reduce((at, by) => at * shape[0] + by + order, 0)] = weight;
  return { shape, data };
}

/** The gather form reversed on every axis: the entry at `r + d` is what an input cell gives the output at distance `d`. */
export function scatterForm(taps: readonly Tap[]): Grid {
  const { shape, data } = gatherForm(taps);
  return { shape, data: data.reverse() };
}
