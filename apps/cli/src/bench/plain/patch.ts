// The loops over a side, a cell or a list of points.
import type { Action } from '@sm/ir';
import { sideArrays } from '../../solver';
import { compute } from './expression';
import { arrayElement, cornersOf, gridElement, loopCell, spotOf } from './reads';
import { AXES, type Routine, routine, type Scope } from './scope';

export function patch(scope: Scope, action: Extract<Action, { kind: 'patch' }>, name: string): Routine {
  const { into, at, list, adds, reach, value } = action;
  const here = loopCell(scope, false).map((own, axis) => ({ ...spotOf(scope, at[axis], axis, own), inside: false }));
  const free = at.flatMap(({ kind }, a) => {
    const [below, above] = scope.boundary.modes[a] === 'fixed' ? [reach.below[a], reach.above[a]] : [0, 0];
    return kind === 'own' ? [`for (ptrdiff_t ${AXES[a]} = ${below}; ${AXES[a]} < n${a} - ${above}; ${AXES[a]}++)`] : [];
  });
  const loops = `  ${[...(list === undefined ? [] : [`for (ptrdiff_t p = 0; p < points${list}; p++)`]), ...free].join('\n  ')} `;
  if ('array' in into) {
    const cells = sideArrays(scope.stencil)[into.array].axes.map((axis) => here[axis].cell);
    return routine(
      name,
      loops + compute(scope, here, value, (x) => `${arrayElement(scope, into.array, 'step', cells)} = ${x};`),
    );
  }
  const eachCorner = (change: (weight: string) => string): string =>
    cornersOf(here)
      .map(
        ({ cells, weight }) => `if (${weight || 1} != 0) ${gridElement(into.field, cells)} ${change(weight || '1')};`,
      )
      .join('\n      ');
  const isList = list !== undefined;
  const use = (x: string): string =>
    `const real x = ${x};\n      ${eachCorner((weight) => (isList ? `+= ${weight} * x` : '= x'))}`;
  const clear = isList && !adds ? `${loops}{ ${eachCorner(() => '= 0')} }\n` : '';
  return routine(name, clear + loops + compute(scope, here, value, use));
}
