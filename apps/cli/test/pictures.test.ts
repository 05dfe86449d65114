// Pictures, frames and archives, made and read back by NumPy and Pillow.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PYTHON, unavailable } from '../../../tooling/testing/tools';
import { folderWith } from './grids';
import { sm } from './sm';

function setUp(context, script) {
  if (spawnSync(PYTHON, ['-c', 'import numpy, PIL']).status !== 0) unavailable(context, 'Python lacks NumPy or Pillow');
  const cwd = folderWith(context);
  const start = 'import numpy as np; from PIL import Image; r = np.random.default_rng(0)\n';
  const python = (text) => execFileSync(PYTHON, ['-c', start + text], { cwd, encoding: 'utf8' }).trim();
  python(script);
  return { cwd, python, run: (text, flags) => sm(['run', text, ...flags.split(' '), '--on', 'wasm'], { cwd }) };
}

const SHIFT = 'B[i,j] = 2 * A[i,j-1]';

test.for([
  ['L', '(5, 7)', 255],
  ['LA', '(5, 7, 2)', 255],
  ['RGB', '(5, 7, 3)', 255],
  ['RGBA', '(5, 7, 4)', 255],
  ['I;16', '(5, 7)', 65535],
])('--colormap none keeps an image of the mode %s', async ([mode, shape, most], context) => {
  const { python, run } = setUp(
    context,
    `Image.fromarray(r.integers(0, ${most}, ${shape}).astype('u${most > 255 ? 2 : 1}'), '${mode}').save('a.png')`,
  );
  const { stderr } = await run(SHIFT, '--in a.png --out b.png --boundary wrap --colormap none');
  expect(stderr).toMatch(new RegExp(`outside 0 to ${most}`));
  expect(stderr).not.toMatch(/luma|heat map/);
  const check = `a, b = (np.array(Image.open(name), int) for name in ('a.png', 'b.png'))
expected = np.minimum(2 * np.roll(a, 1, 1), ${most})
if '${mode}'.endswith('A'): expected[..., -1] = a[..., -1]
print(np.array_equal(b, expected))`;
  expect(python(check)).toBe('True');
});

test('the default names the flag, and grey spans the levels', async (context) => {
  const { python, run } = setUp(context, "Image.fromarray(np.array([[10, 20, 60]], 'u1')).save('a.png')");
  expect((await run('B[i,j] = A[i,j]', '--in a.png --out b.png')).stderr).toContain('--colormap none');
  await run('B[i,j] = A[i,j]', '--in a.png --out b.png --colormap grey');
  expect(python("print(np.array(Image.open('b.png').convert('L')).tolist())")).toBe('[[0, 51, 255]]');
});

test.for([
  ['', [2, 4, 5]],
  ['; until t == 2', [2, 3]],
])('--every saves a stack and an animation%s', async ([ending, steps], context) => {
  const { python, run } = setUp(context, '');
  const text = `u[t+1,i,j] = 2*u[t,i,j] - u[t-1,i,j] + 2; s = maxof(u[t+1,i,j])${ending}`;
  await run(text, '--in u=0 --shape 2x3 --steps 5 --every 2 --out u.npy --out u.png --out s=s.npy --colormap none');
  const expected = JSON.stringify(steps.map((n) => n * (n + 1))).replaceAll(',', ', ');
  expect(python("print(np.load('u.npy')[:, 1, 2].astype(int).tolist(), len(np.load('s.npy')))")).toBe(
    `${expected} ${steps.at(-1)}`,
  );
  expect(python("m = Image.open('u.png'); print([m.seek(n) or m.getpixel((2, 1)) for n in range(m.n_frames)])")).toBe(
    expected,
  );
});

test('a .npz file gives and takes arrays by name, and resumes a run in place', async (context) => {
  const { cwd, python, run } = setUp(
    context,
    "np.savez_compressed('s.npz', u=1.0, v=np.arange(4), about='text'); np.savez('x.npz', p=1, q=2)",
  );
  const text = 'u[t+1,i] = u[t,i] + u[t-1,i] + v[i]';
  expect((await run(text, '--in s.npz --out t.npz --steps 2')).stderr).toContain('also has about');
  await run(text, '--in t.npz --in v=s.npz --out t.npz');
  expect(python("t = np.load('t.npz'); print(t.files, t['u'].tolist())")).toBe("['u', 'u@-1'] [5.0, 9.0, 13.0, 17.0]");
  expect(await run(text, '--in x.npz --out y.npz')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('x.npz has p, q'),
  });
  expect(existsSync(join(cwd, 'y.npz'))).toBe(false);
});
