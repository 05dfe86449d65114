import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { folderWith, npy, readGrid } from '../grids';
import { sm } from '../sm';
import { largestChange } from './arrays';

export const EXAMPLES = fileURLToPath(new URL('../../../../examples/', import.meta.url));

function npyOf({ shape, data }) {
  const dictionary = `{'descr': '<f8', 'fortran_order': False, 'shape': (${shape.join(', ')},)}`;
  return npy(dictionary.padEnd(117), Buffer.from(data.buffer, data.byteOffset, data.byteLength));
}

/** Runs an example with the real `sm`, from grids by name to the results that are named, all through .npy files. */
export async function runExample(context, file, inputs, results, flags) {
  const cwd = folderWith(
    context,
    Object.fromEntries(Object.entries(inputs).map(([name, grid]) => [`in-${name}.npy`, npyOf(grid)])),
  );
  const files = [
    ...Object.keys(inputs).flatMap((name) => ['--in', `${name}=in-${name}.npy`]),
    ...results.flatMap((name) => ['--out', `${name}=out-${name}.npy`]),
  ];
  const { status, stderr } = await sm(['run', EXAMPLES + file, ...files, ...flags.map(String)], { cwd });
  expect(status, stderr).toBe(0);
  return Object.fromEntries(
    await Promise.all(results.map(async (name) => [name, await readGrid(cwd, `out-${name}.npy`)])),
  );
}

/** Each expected grid must be matched to eleven digits of its largest value. A NaN, or a grid of zeros, fails. */
export function expectSameGrids(actual, expected) {
  for (const [name, { shape, data }] of Object.entries(expected)) {
    const largest = data.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    expect(actual[name].shape, name).toEqual(shape);
    expect(largestChange(actual[name].data, data) / largest, name).toBeLessThan(1e-11);
  }
}
