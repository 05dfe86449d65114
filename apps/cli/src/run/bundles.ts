// To the libraries each component is an array of its own, in C order. A file holds them all, with its axes as they are written.
import type { FileLayout, Stencil } from '@sm/ir';
import { type Chunk, type GridSource, loadGrid } from '../files/stream';
import { denseStrides, type View, viewSource } from '../files/view';
import { sideNames } from '../solver';

/** What one name of `--in` or `--out` stands for. Without `axes`, the file holds one array as C does. */
export interface Bundle extends Partial<FileLayout> {
  readonly name: string;
  readonly parts: readonly string[];
}

/** By name, in the order of the arrays: each grid with all its components, and each component by itself. */
export function bundlesOf({ files = new Map() }: Stencil, arrays: readonly string[]): Map<string, Bundle> {
  const bundles = arrays.flatMap((array): Bundle[] => {
    const [own, level = ''] = array.split(/(?=@)/);
    const [name, layout] = [...files].find(([, { parts }]) => parts.includes(own)) ?? [];
    if (!layout) return [{ name: array, parts: [array] }];
    const axes = layout.axes.filter((axis) => typeof axis === 'number');
    const single = { name: array, parts: [array], ...(axes.every((axis, n) => axis === n) ? {} : { axes }) };
    if (axes.length === layout.axes.length) return [single];
    return [{ name: name + level, axes: layout.axes, parts: layout.parts.map((part) => part + level) }, single];
  });
  return new Map(bundles.map((bundle) => [bundle.name, bundle]));
}

export function inputBundles(stencil: Stencil): Map<string, Bundle> {
  return bundlesOf(stencil, [...stencil.inputs.keys(), ...sideNames(stencil, 'input')]);
}

export function resultBundles(stencil: Stencil): Map<string, Bundle> {
  return bundlesOf(stencil, [...stencil.results.keys(), ...sideNames(stencil, 'output')]);
}

/** Without the single components of those that have several. */
export function wholeBundles(bundles: ReadonlyMap<string, Bundle>): Bundle[] {
  const all = [...bundles.values()];
  return all.filter((one) => !all.some((other) => other !== one && other.parts.includes(one.name)));
}

export const hasComponents = ({ axes = [] }: Bundle): boolean => axes.some((axis) => typeof axis !== 'number');

/** The shape of the file whose parts have this shape. */
export function fileShape({ axes }: Bundle, shape: readonly number[]): readonly number[] {
  return axes?.map((axis) => (typeof axis === 'number' ? shape[axis] : axis.components)) ?? shape;
}

/** Where the part of this number lies in a file of this shape, which may have more components than the text. */
export function partView({ axes }: Bundle, file: readonly number[], part: number): View {
  const along = denseStrides(file);
  if (!axes) return { shape: file, strides: along, offset: 0 };
  // An array without an axis of its own holds one value.
  const [shape, strides] = [[1], [0]];
  let [offset, rest] = [0, part];
  for (const [n, axis] of [...axes.entries()].reverse()) {
    if (typeof axis === 'number') [shape[axis], strides[axis]] = [file[n], along[n]];
    else [offset, rest] = [offset + (rest % axis.components) * along[n], Math.floor(rest / axis.components)];
  }
  return { shape, strides, offset };
}

/** Each part of a file. It is held whole, unless it is one array that lies in the file as it does in memory. */
export function splitFile(bundle: Bundle, file: GridSource): GridSource[] {
  const { axes, parts } = bundle;
  if (!axes) return [file];
  if (file.transposed && axes.every((axis, n) => axis === axes.length - 1 - n)) return [file.transposed];
  let whole: Promise<Chunk> | undefined;
  const load = (): Promise<Chunk> => {
    whole ??= loadGrid(file, file.dtype).then(({ data }) => data);
    return whole;
  };
  return parts.map((_, part) => viewSource(load, file.dtype, partView(bundle, file.shape, part)));
}
