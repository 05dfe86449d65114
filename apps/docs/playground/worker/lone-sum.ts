// A solver's sums may read grids that no caller sees, and feed formulas that are never stored. The trace takes one alone.
import { type Stencil, type Sum, sumsOf } from '@sm/ir';
import { fieldLabel } from './program';

/** A program that assigns one sum of a statement to a grid named `sum`. */
export function loneSum(stencil: Stencil, statement: number, sum: number): Stencil {
  const { taps } = sumsOf(stencil.statements[statement].value)[sum];
  const read = [...new Set(taps.map(({ field }) => field))];
  const value: Sum = { kind: 'sum', taps: taps.map((tap) => ({ ...tap, field: 1 + read.indexOf(tap.field) })) };
  const side = (sign: number): number[] =>
    stencil.axes.map((_, axis) => Math.max(0, ...taps.map(({ offset }) => sign * offset[axis])));
  return {
    name: stencil.name,
    source: stencil.source,
    axes: stencil.axes,
    firstIndex: stencil.firstIndex,
    fields: [
      { name: 'sum', level: 0, role: 'output' },
      ...read.map((field) => ({ name: fieldLabel(stencil, field), level: 0, role: 'input' }) as const),
    ],
    scalars: [],
    statements: [{ target: 0, value, keeps: 1, reach: { below: side(-1), above: side(1) } }],
    chains: [[0, 1]],
    repeatable: read.length === 1,
    inputs: new Map(read.map((_, n) => [`input${n}`, n + 1])),
    results: new Map([['sum', 1]]),
  };
}
