// The arguments of --in and --out.
import { existsSync } from 'node:fs';
import { didYouMean, InputError, type Stencil } from '@sm/ir';
import { isFortran } from '../order';
import type { Bundle } from './bundles';

/** Without a name it means the main input or the main result. */
export interface Binding {
  readonly name: string | undefined;
  readonly path: string;
}

/** A name, any components as `[1,2]`, `[1][2]` or `(1,2)`, a time level, and the path. */
const NAMED = /^([\p{L}_][\p{L}\p{M}\p{N}_]*)((?:\[[\d, ]+\])*|\([\d, ]+\))(@[-+]?\d+)?=(.*)$/su;

export function parseBinding(text: string): Binding {
  const match = NAMED.exec(text);
  if (!match || existsSync(text)) return { name: undefined, path: text };
  const [, grid, brackets, level = '', path] = match;
  const components = brackets && `[${brackets.match(/\d+/g)?.map(Number) ?? ''}]`;
  return { name: grid.normalize('NFKC') + components + (level === '@0' ? '' : level), path };
}

/** Fortran's names have no case. */
export function findBundle(stencil: Stencil, name: string, bundles: ReadonlyMap<string, Bundle>): Bundle | undefined {
  const isSame = (one: Bundle): boolean => isFortran(stencil) && one.name.toLowerCase() === name.toLowerCase();
  return bundles.get(name) ?? [...bundles.values()].find(isSame);
}

/** What the binding names. The first of the bundles is the main one. */
export function boundBundle(
  stencil: Stencil,
  { name }: Binding,
  bundles: ReadonlyMap<string, Bundle>,
  what: 'input' | 'result',
): Bundle {
  const bundle = name === undefined ? [...bundles.values()][0] : findBundle(stencil, name, bundles);
  if (bundle) return bundle;
  const names = [...bundles.keys()].filter((known) => name?.includes('[') || !known.includes('['));
  throw new InputError(
    `the stencil has no ${what} '${name}'.${didYouMean(name ?? '', names)} Its ${what}s: ${names.join(', ')}.`,
  );
}
