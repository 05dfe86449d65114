import { existsSync } from 'node:fs';
import { type DType, type Grid, InputError, type Stencil } from '@sm/ir';
import { isArchive, openArchive } from '../files/npz';
import { parseNumber } from '../files/number';
import { openGrid } from '../files/open';
import { type GridSource, loadGrid, MOST_AXES, sourceOf } from '../files/stream';
import { shapeText } from '../order';
import { sideArrays } from '../solver';
import { note } from '../system/errors';
import type { GivenArchive } from './archives';
import { type Binding, boundBundle, parseBinding } from './binding';
import { type Bundle, bundlesOf, hasComponents, inputBundles } from './bundles';
import { partsOfFile, sideArrayOf } from './input-files';
import { coordinateRange, FEW_POINTS, seededArray, seededSource, uniformArray, uniformSource } from './made-up';

/** A file, opened; or a number, for an array that has it everywhere. */
type Content = GridSource | number;
export type Given = Binding & { readonly content: Content };

export function openInput(text: string): Given | GivenArchive {
  const binding = parseBinding(text);
  const uniform = existsSync(binding.path) ? undefined : parseNumber(binding.path);
  if (uniform === undefined && isArchive(binding.path)) return { ...binding, members: openArchive(binding.path) };
  return { ...binding, content: uniform ?? openGrid(binding.path, MOST_AXES) };
}

export interface InputFlags {
  /** In C order. */
  readonly shape?: readonly number[];
  readonly dtype?: DType;
  readonly seed: number;
  readonly steps: number;
  readonly start: number;
}

export interface BoundInputs {
  /** What the program reads, by the library's names. A side array has its `data`, so that `layoutRun` checks it. */
  readonly inputs: ReadonlyMap<string, GridSource & Partial<Grid>>;
  /** Every whole grid, with the components that the text does not read. */
  readonly grids: ReadonlyMap<string, GridSource>;
}

/** What the arguments give, by the library's names. */
interface Sorted {
  readonly grids: Map<string, Content>;
  readonly arrays: Map<string, Content>;
  /** The components that come with others, and that the text does not read. */
  readonly unread: Set<string>;
  /** The length of each list that a file settles. */
  readonly lists: Map<number | undefined, number>;
  /** The first whole grid that is a file. */
  first?: { readonly name: string; readonly shape: readonly number[] };
}

function namedBundles(stencil: Stencil, given: readonly Given[]): [Bundle, Given][] {
  const bundles = inputBundles(stencil);
  const results = bundlesOf(stencil, [...stencil.results.keys()]);
  const seen = new Set<string>();
  return given.map((input) => {
    // The library's refusal of an intermediate shows how to make it an input.
    const intermediate = input.name === undefined || bundles.has(input.name) ? undefined : results.get(input.name);
    const bundle = intermediate ?? boundBundle(stencil, input, bundles, 'input');
    if (seen.has(bundle.name)) {
      const example = [...bundles.keys()].findLast((name) => !name.includes('['));
      throw new InputError(`--in gives '${bundle.name}' twice. Name each input, as in --in ${example}=FILE.`);
    }
    seen.add(bundle.name);
    return [bundle, input];
  });
}

function checkShape(
  stencil: Stencil,
  sorted: Sorted,
  name: string,
  path: string,
  shape: readonly number[],
  flags: InputFlags,
): void {
  const own = shapeText(stencil, shape);
  if (flags.shape && flags.shape.join() !== shape.join()) {
    throw new InputError(`${path} is ${own}, but --shape is ${shapeText(stencil, flags.shape)}. Leave it out.`);
  }
  sorted.first ??= { name, shape };
  if (sorted.first.shape.join() === shape.join()) return;
  const first = `'${sorted.first.name}' is ${shapeText(stencil, sorted.first.shape)}`;
  throw new InputError(`'${name}' is ${own}, but ${first}. All grids must have one shape.`);
}

function sortInputs(stencil: Stencil, given: readonly Given[], flags: InputFlags): Sorted {
  const sorted: Sorted = { grids: new Map(), arrays: new Map(), unread: new Set(), lists: new Map() };
  // A series comes after the coordinates that settle its list, and one component after the file that it overrides.
  const turn = (bundle: Bundle): number =>
    (sideArrayOf(stencil, bundle)?.timed ? 2 : 0) + (hasComponents(bundle) ? 0 : 1);
  for (const [bundle, { path, content }] of namedBundles(stencil, given).sort(([a], [b]) => turn(a) - turn(b))) {
    const array = sideArrayOf(stencil, bundle);
    const points = sorted.lists.get(array?.list);
    const files = typeof content === 'number' ? undefined : partsOfFile(stencil, bundle, path, content, points);
    if (files && !array) checkShape(stencil, sorted, bundle.name, path, files[0].shape, flags);
    if (files && array?.list !== undefined) sorted.lists.set(array.list, points ?? files[0].shape[Number(array.timed)]);
    for (const [n, part] of bundle.parts.entries()) sorted[array ? 'arrays' : 'grids'].set(part, files?.[n] ?? content);
    const unread = bundle.parts.filter((part) => !stencil.inputs.has(part));
    if (unread.length < bundle.parts.length) for (const part of unread) sorted.unread.add(part);
  }
  return sorted;
}

/** The side arrays that are given, loaded, and with a `seed` the others too. */
async function loadArrays(
  stencil: Stencil,
  { arrays, lists }: Sorted,
  shape: readonly number[],
  end: number,
  seed: number | undefined,
): Promise<Map<string, Grid>> {
  const all = sideArrays(stencil);
  const hasNumber = (list: number | undefined): boolean =>
    all.some((one, n) => one.list === list && arrays.has(one.name) && coordinateRange(stencil, n, shape));
  const loaded = new Map<string, Grid>();
  for (const [index, { name, role, list }] of all.entries()) {
    const content = arrays.get(name);
    const extent = { shape, end, points: lists.get(list) ?? (hasNumber(list) ? 1 : FEW_POINTS) };
    if (typeof content === 'number') loaded.set(name, uniformArray(stencil, index, extent, content));
    else if (content) loaded.set(name, await loadGrid(content, content.dtype));
    else if (role === 'input' && seed !== undefined)
      loaded.set(name, seededArray(stencil, index, extent, seed + index));
  }
  return loaded;
}

/** A table of times and amplitudes would otherwise pass for the series of two points. */
function noteStackedPoints(stencil: Stencil, { arrays, lists }: Sorted, shape: readonly number[]): void {
  for (const [list, points] of lists) {
    const names = sideArrays(stencil).flatMap((one, n) =>
      one.list === list && coordinateRange(stencil, n, shape) ? [one.name] : [],
    );
    if (points === 1 || names.length === 0 || names.some((name) => typeof arrays.get(name) !== 'number')) continue;
    note(
      `a file has values for ${points} points, and the numbers given for ${names.join(' and ')} put them all in one place.`,
    );
  }
}

/** Inputs are seeded only when no whole grid is a file, so that a forgotten file is an error. */
export async function bindInputs(stencil: Stencil, given: readonly Given[], flags: InputFlags): Promise<BoundInputs> {
  const sorted = sortInputs(stencil, given, flags);
  const shape = sorted.first?.shape ?? flags.shape;
  if (!shape) {
    const example = stencil.axes.map(() => 64).join('x');
    throw new InputError(`there is no grid. Give a file with --in FILE, or make a seeded one with --shape ${example}.`);
  }
  const files = [...sorted.grids.values()].filter((content) => typeof content !== 'number');
  const dtype = flags.dtype ?? (files.length > 0 && files.every((file) => file.dtype === 'f32') ? 'f32' : 'f64');
  const grids = new Map<string, GridSource>();
  for (const [name, content] of sorted.grids) {
    grids.set(name, typeof content === 'number' ? uniformSource(shape, dtype, content) : content);
  }
  const seeded = sorted.first ? [] : [...stencil.inputs.keys()].filter((name) => !name.includes('@'));
  for (const [n, name] of seeded.entries()) {
    const what = `a seeded ${shapeText(stencil, shape)} grid`;
    if (!grids.has(name)) grids.set(name, seededSource(what, shape, dtype, flags.seed + n));
  }
  noteStackedPoints(stencil, sorted, shape);
  const seed = sorted.first ? undefined : flags.seed + seeded.length;
  const arrays = await loadArrays(stencil, sorted, shape, flags.start + flags.steps, seed);

  const inputs = new Map<string, GridSource & Partial<Grid>>([...grids].filter(([name]) => !sorted.unread.has(name)));
  for (const [name, array] of arrays) inputs.set(name, { ...sourceOf(array), data: array.data });
  return { inputs, grids };
}
