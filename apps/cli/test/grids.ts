import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { layoutRun, parseBoundary } from '@sm/ir';
import { inject } from 'vitest';
import { CROSS_TOOLS, need, scratchFolder } from '../../../tooling/testing/tools';
import { openGrid } from '../src/files/open';
import { allocateGrid, loadGrid, sinkInto, sourceOf } from '../src/files/stream';
import { chooseBackend } from '../src/run/choose';

process.env.SM_CACHE_DIR = inject('cache');
// It compiles a kernel in about half the time that later versions take.
process.env.SM_CLANG = 'clang-19';

export const PLACES = ['reference', 'emulator', 'native', 'qemu'];
export const NUMPY = ['/usr/bin/python3', '/usr/lib/python3/dist-packages/numpy'];

export function needPlace(context, on) {
  if (on === 'native') need(context, 'cc');
  if (on === 'qemu') need(context, 'clang-19', ...CROSS_TOOLS);
}

export const line = (...values) => ({ shape: [values.length], data: Float64Array.from(values) });

/** A scratch folder that holds these files. */
export function folderWith(context, files = {}) {
  const folder = scratchFolder(context);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export async function readGrid(...path) {
  const source = openGrid(join(...path));
  return loadGrid(source, source.dtype);
}

/** A .npy file with this header text and these bytes, right or wrong. */
export function npy(dictionary, body = Buffer.alloc(0)) {
  const length = Buffer.alloc(2);
  length.writeUInt16LE(dictionary.length + 1);
  return Buffer.concat([Buffer.from('\x93NUMPY\x01\0', 'latin1'), length, Buffer.from(`${dictionary}\n`), body]);
}

/** The back end of `sm run --on`, in this process: a function from grids by name to results by name. */
export async function runner(on, stencil, { modes = 'constant', dtype = 'f64', ...flags } = {}) {
  const boundary = parseBoundary(modes, stencil.axes.length);
  const backend = await chooseBackend({ stencil, boundary, dtype }, { on, threads: 1, ...flags });
  return async (grids, steps = 1) => {
    const inputs = new Map(Object.entries(grids).map(([name, grid]) => [name, sourceOf(grid)]));
    const layout = layoutRun(stencil, inputs, { steps, boundary, dtype });
    const results = [...stencil.results.keys()].map((name) => [name, allocateGrid(layout.resultShape, dtype)]);
    await backend.run({ layout, inputs, outputs: new Map(results.map(([name, grid]) => [name, sinkInto(grid)])) });
    return Object.fromEntries(results);
  };
}
