// The inputs that a .npz file gives.
import { InputError, type Stencil } from '@sm/ir';
import type { GridSource } from '../files/stream';
import { note } from '../system/errors';
import { type Binding, findBundle, parseBinding } from './binding';
import { inputBundles } from './bundles';
import type { Given } from './inputs';

export interface GivenArchive extends Binding {
  readonly members: ReadonlyMap<string, () => GridSource | number>;
}

/** `--in NAME=FILE` takes the array of that name, and `--in FILE` each that is an input. A lone array may have any name. */
function inputsOf(
  stencil: Stencil,
  { name, path, members }: GivenArchive,
  named: ReadonlySet<string | undefined>,
): Given[] {
  const bundles = inputBundles(stencil);
  const inputOf = (member: string): string | undefined =>
    findBundle(stencil, parseBinding(`${member}=`).name ?? member, bundles)?.name;
  const all = [...members.keys()];
  const matches = all.filter(
    (member) => inputOf(member) !== undefined && (name === undefined || inputOf(member) === inputOf(name)),
  );
  const given = (member: string, as: string | undefined): Given => ({
    name: as,
    path: `${path} ('${member}')`,
    content: (members.get(member) as () => GridSource | number)(),
  });
  if (matches.length === 0 && all.length === 1) return [given(all[0], name)];
  if (matches.length === 0) {
    const wanted = name ?? [...bundles.keys()].filter((one) => !one.includes('[')).join(', ');
    throw new InputError(`${path} has ${all.join(', ')}, and none of them is named as an input: ${wanted}.`);
  }
  const unused = all.filter((member) => !matches.includes(member));
  if (name === undefined && unused.length > 0)
    note(`${path} also has ${unused.join(', ')}, which the stencil does not read.`);
  return matches
    .filter((member) => name !== undefined || !named.has(inputOf(member)))
    .map((member) => given(member, inputOf(member)));
}

/** An input that has an `--in` of its own is not taken from an archive too. */
export function withArchivesOpened(stencil: Stencil, given: readonly (Given | GivenArchive)[]): Given[] {
  const named = new Set(given.map(({ name }) => name && findBundle(stencil, name, inputBundles(stencil))?.name));
  return given.flatMap((one) => ('members' in one ? inputsOf(stencil, one, named) : [one]));
}
