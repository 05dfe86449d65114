// Checks that a file has the axes which its name has in the text, and takes it apart.
import { cellCount, InputError, type SideArray, type Stencil } from '@sm/ir';
import { fitRank, type GridSource } from '../files/stream';
import { sideArrays } from '../solver';
import { note } from '../system/errors';
import { type Bundle, hasComponents, splitFile } from './bundles';

export function sideArrayOf(stencil: Stencil, { parts }: Bundle): SideArray | undefined {
  return sideArrays(stencil).find(({ name }) => parts.includes(name));
}

const ORDINALS: readonly string[] = ['first', 'second', 'third', 'fourth', 'fifth', 'sixth', 'seventh', 'eighth'];

/** The names of an array's own axes, in C order. */
function axisNames(stencil: Stencil, array: SideArray | undefined): readonly string[] {
  if (!array) return stencil.axes;
  const list = array.list === undefined ? [] : [stencil.solver?.lists[array.list] ?? ''];
  return [...(array.timed ? ['t'] : []), ...list, ...array.axes.map((axis) => stencil.axes[axis])];
}

function refuseRank(stencil: Stencil, bundle: Bundle, path: string, { shape }: GridSource): never {
  const array = sideArrayOf(stencil, bundle);
  const found = `${path} is ${shape.length}D (${shape.join('x')})`;
  if (!array && !hasComponents(bundle)) throw new InputError(`${found}, but the stencil is ${stencil.axes.length}D.`);
  const names = axisNames(stencil, array);
  const axes = bundle.axes?.map((axis) => (typeof axis === 'number' ? names[axis] : 'components')) ?? names;
  const hint = hasComponents(bundle) ? ` One component goes as in --in '${bundle.parts[0]}=FILE'.` : '';
  const place = array ? `${array.place}: ` : '';
  throw new InputError(`${place}${found}, but '${bundle.name}' is ${axes.length}D (${axes.join(', ')}).${hint}`);
}

/** A result has just the components that the text knows of, so any others in its input would be lost. */
function checkComponents(stencil: Stencil, { name, axes = [], parts }: Bundle, path: string, file: GridSource): void {
  const isUpdated = parts.some((part) => stencil.results.has(part.replace(/@.*/, '')));
  for (const [n, axis] of axes.entries()) {
    if (typeof axis === 'number' || file.shape[n] === axis.components) continue;
    const found = `${path} is ${file.shape.join('x')}, so it has ${file.shape[n]} components along its ${ORDINALS[n]} axis`;
    if (file.shape[n] < axis.components || isUpdated) {
      throw new InputError(`${found}, but the text has ${axis.components} of '${name}' there.`);
    }
    note(`${found}. The text reads none of '${name}' past the first ${axis.components}.`);
  }
}

/** The file's parts, in C order. `points` is the length of its list, where other files have settled that. */
export function partsOfFile(
  stencil: Stencil,
  bundle: Bundle,
  path: string,
  source: GridSource,
  points: number | undefined,
): GridSource[] {
  const array = sideArrayOf(stencil, bundle);
  const rank = bundle.axes?.length ?? axisNames(stencil, array).length;
  // Nothing else fixes the length of a series or a list, so a value that was left out would go unnoticed.
  if (source.gap !== undefined && (array?.timed || array?.list !== undefined)) {
    throw new InputError(
      `${path}:${source.gap}: this line is empty, and leaving it out would move every later value of '${bundle.name}'. ` +
        'Write its value, or remove the line.',
    );
  }
  const cells = cellCount(source.shape);
  const isLine = source.shape.length <= 2 && source.shape.includes(cells);
  if (array && isLine && !hasComponents(bundle)) {
    const isOnePoint = array.timed && array.list !== undefined && (points ?? 1) === 1;
    if (rank === 2 && isOnePoint) return [{ ...source, shape: [cells, 1] }];
    if (rank <= 1) return [{ ...source, shape: [cells] }];
  }
  const file = fitRank(source, rank);
  if (file.shape.length !== rank) refuseRank(stencil, bundle, path, file);
  checkComponents(stencil, bundle, path, file);
  return splitFile(bundle, file);
}
