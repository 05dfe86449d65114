// How `--colormap` and `--every` apply to a run's files.
import { InputError, type RunLayout, type Stencil, stepReach } from '@sm/ir';
import { noteLuma } from '../files/png';
import type { PictureStyle } from '../files/png-out';
import type { GridSource } from '../files/stream';
import { mayStop } from '../solver';
import { note } from '../system/errors';
import { checkEvery } from './passes';
import type { Saving } from './stacks';

export interface SavingFlags {
  readonly out?: readonly string[];
  readonly colormap?: PictureStyle['colormap'];
  readonly every?: number;
}

export function savingOf(
  stencil: Stencil,
  layout: RunLayout,
  inputs: ReadonlyMap<string, GridSource>,
  flags: SavingFlags,
): Saving {
  const { out = [], colormap = 'heat', every } = flags;
  const pictures = [...inputs.values()].flatMap(({ picture }) => picture ?? []);
  const coloured = pictures.filter(({ isColour }) => isColour);
  const savesPicture = out.some((text) => /\.png$/i.test(text));
  const channels = savesPicture && colormap === 'none' && coloured.length > 0 ? 3 : 1;
  if (every !== undefined) {
    if (out.length === 0)
      throw new InputError('--every saves its steps in a file. Add --out steps.npy, or --out steps.png.');
    if (channels > 1 && mayStop(stencil))
      throw new InputError('--every cannot go with until on a colour image, whose colours may end in different steps.');
    checkEvery(layout, every);
  }
  if (flags.colormap && !savesPicture) note('--colormap applies to .png results only, and this run has none.');
  if (!flags.colormap && savesPicture && pictures.length > 0) {
    note('a .png result is a heat map of its values. For an ordinary image, add --colormap none.');
  }
  if (channels === 1) for (const { path } of coloured) noteLuma(path);

  const [like] = [...coloured, ...pictures];
  const { below } = stepReach(stencil);
  const cropped = layout.boundary.modes.map((mode, axis) => (mode === 'valid' ? layout.steps * below[axis] : 0));
  return { colormap, every, channels, like: like && { ...like, cropped } };
}
