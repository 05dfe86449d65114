import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readdirSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { cellCount, InputError } from '@sm/ir';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { gridFromBytes, openGrid } from '../src/files/open';
import { loadGrid } from '../src/files/stream';
import { folderWith, NUMPY, npy, readGrid } from './grids';
import { sm } from './sm';

function python(cwd, script) {
  return execFileSync('/usr/bin/python3', ['-c', `import numpy as np\n${script}`], { cwd, encoding: 'utf8' });
}

test('reads what NumPy writes: every number type, byte order, axis order and version', async (context) => {
  need(context, ...NUMPY);
  const folder = folderWith(context);
  python(
    folder,
    `
n = 0
for code in 'f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8 b1'.split():
    for ends in '<>':
        for order in 'CF':
            n += 1
            a = (np.arange(24) * 37 % 101 - 50).reshape([(24,), (4, 6), (2, 3, 4)][n % 3])
            a = (a / 7 if code[0] == 'f' else a % 2 if code[0] == 'b' else a).astype(ends + code, order=order)
            if code[0] == 'f': a.flat[:4] = [np.nan, -np.inf, -0.0, 1e-7]
            with open(f'{n}.npy', 'wb') as file: np.lib.format.write_array(file, a, (1 + n // 3 % 3, 0))
            np.save(f'{n}.plain.npy', np.ascontiguousarray(a, '<f4' if code == 'f4' else '<f8'))
a = np.arange(70 * 61 * 53).reshape(70, 61, 53)
np.save('large.npy', a.astype('>i4', order='F'))
np.save('large.plain.npy', a.astype('<f8'))`,
  );
  const names = readdirSync(folder).filter((name) => !name.includes('plain'));
  expect(names).toHaveLength(49);
  for (const name of names) {
    const [actual, expected] = [await readGrid(folder, name), await readGrid(folder, name.replace('.', '.plain.'))];
    expect(actual.shape, name).toEqual(expected.shape);
    expect(actual.data.constructor, name).toBe(expected.data.constructor);
    expect(
      actual.data.findIndex((value, x) => !Object.is(value, expected.data[x])),
      name,
    ).toBe(-1);
  }
});

test('refuses other arrays by name', (context) => {
  need(context, ...NUMPY);
  const folder = folderWith(context);
  python(
    folder,
    `
import pickle
np.save('complex', np.zeros(2, complex)); np.save('structured', np.zeros(2, [('shape', 'f8')]))
np.save('object', np.array([1, None])); np.save('strings', np.array(['a'])); np.save('dates', np.zeros(1, 'M8[s]'))
np.save('empty', np.zeros((0, 3))); np.save('0 dimensions', 1.0); np.save('4 dimensions', np.zeros((1, 1, 1, 1)))
np.savez('zip', a=[1]); pickle.dump(np.zeros(2), open('pickle.npy', 'wb'))`,
  );
  for (const name of readdirSync(folder)) {
    expect(() => openGrid(join(folder, name))).toThrow(new RegExp(`${name}.*${name.split('.')[0]}`));
  }
});

test('NumPy reads every format that is written, to the last bit', async (context) => {
  need(context, ...NUMPY);
  const cwd = folderWith(context);
  python(
    cwd,
    "a = np.random.default_rng(1).normal(size=(3, 5)); a[0, :2] = np.nan, -np.inf\nnp.save('f8', a); np.save('f4', a.astype('f4'))",
  );
  for (const type of ['f8', 'f4']) {
    const outs = ['npy', 'csv', 'tsv', 'txt', 'json'].flatMap((extension) => ['--out', `${type}.out.${extension}`]);
    await sm(['run', 'B[i,j] = A[i,j]', '--in', `${type}.npy`, ...outs, '--on', 'reference'], { cwd });
  }
  const script = `
import json
for t in 'f8', 'f4':
    assert open(t + '.npy', 'rb').read() == open(t + '.out.npy', 'rb').read()
    tables = [np.loadtxt(f'{t}.out.{e}', delimiter=d) for e, d in (('csv', ','), ('tsv', '\\t'), ('txt', ' '))]
    for b in tables + [np.array(json.load(open(t + '.out.json')))]:
        print(np.array_equal(np.load(t + '.npy'), b.astype(t), equal_nan=True))`;
  expect(python(cwd, script)).toBe('True\n'.repeat(8));
});

test('a header that claims a huge shape is refused at once', () => {
  const file = npy("{'descr': '<f8', 'fortran_order': False, 'shape': (1000000, 1000000, 1000000)}", Buffer.alloc(8));
  expect(() => gridFromBytes(file, 'a.npy')).toThrow(/^a\.npy: .*cut short/);
});

test('reads to the end of a file above 2 GiB', async (context) => {
  const cells = 2 ** 28 + 1000;
  const header = npy(`{'descr': '<f8', 'fortran_order': False, 'shape': (${cells},)}`);
  const path = join(folderWith(context, { 'sparse.npy': header }), 'sparse.npy');
  const file = openSync(path, 'r+');
  writeSync(file, Buffer.from(Float64Array.of(7).buffer), 0, 8, header.length + 8 * (cells - 1));
  closeSync(file);
  let [count, last] = [0, 0];
  for await (const chunk of openGrid(path).chunks()) [count, last] = [count + chunk.length, chunk.at(-1)];
  expect([count, last]).toEqual([cells, 7]);
});

test('a damaged file gives a grid, or an error that names it', async () => {
  const good = npy("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }", Buffer.alloc(400, 1));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from("0129(),'fiub<L-")));
  const edits = fc.array(fc.tuple(fc.nat(75), byte), { maxLength: 3 });
  let accepted = 0;
  const property = fc.asyncProperty(edits, fc.nat(2 * good.length), async (changes, length) => {
    const file = Buffer.from(good);
    for (const [at, value] of changes) file[at] = value;
    try {
      const grid = await loadGrid(gridFromBytes(file.subarray(0, length), 'a.npy'), 'f64');
      expect(grid.data).toHaveLength(cellCount(grid.shape));
      accepted++;
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toMatch(/^a\.npy/);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(accepted).toBeGreaterThan(100);
});

test.for([
  ['<d', Float64Array],
  ['float64', Float64Array],
  ['<f', Float32Array],
  ['=f4', Float32Array],
  ['b', Int8Array],
  ['<h', Int16Array],
  ['int32', Int32Array],
])('the type may be spelled %s', async ([descr, Values]) => {
  const file = npy(
    `{'descr': '${descr}', 'fortran_order': False, 'shape': (2,)}`,
    Buffer.from(Values.of(-3, 100).buffer),
  );
  const source = gridFromBytes(file, 'a.npy');
  expect(source.dtype).toBe(Values === Float32Array ? 'f32' : 'f64');
  expect([...(await loadGrid(source, 'f64')).data]).toEqual([-3, 100]);
});
