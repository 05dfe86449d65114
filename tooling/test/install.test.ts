// The three ways to install, each into a fresh project outside the checkout.
import { execFile } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { need, scratchFolder, unavailable } from '../testing/tools';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** What a user's shell would have: nothing that our own package manager set for this run. */
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm|pnpm)_|^INIT_CWD$/.test(name)));
const run = (cwd, program, ...args) =>
  promisify(execFile)(program, args, { cwd, env: { ...env, SM_CACHE_DIR: join(cwd, 'cache') } });

async function project(context, packages, ...specs) {
  need(context, 'npm', 'pnpm');
  const folder = scratchFolder(context);
  const tarballs = join(folder, 'tarballs');
  mkdirSync(tarballs);
  for (const path of packages) {
    if (!existsSync(join(root, path, 'dist'))) unavailable(context, `${path} is not built: run pnpm build`);
    // Building again would rewrite files that other tests are running.
    await run(join(root, path), 'pnpm', 'pack', '--config.ignore-scripts=true', '--pack-destination', tarballs);
  }
  writeFileSync(join(folder, 'package.json'), '{"private": true, "type": "module"}');
  const files = readdirSync(tarballs).map((name) => join(tarballs, name));
  // Tarballs must need nothing from a registry, where the names are not ours.
  await run(
    folder,
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    files.length ? '--offline' : '--prefer-offline',
    ...files,
    ...specs,
  );
  return folder;
}

async function expectWorkingCommand(context, folder) {
  need(context, 'cc');
  const { stdout: module } = await run(folder, join(folder, 'node_modules/.bin/sm'), 'cmake');
  expect(readFileSync(module.trim(), 'utf8')).toContain('function(sm_add_library');
  for (const place of ['emulator', 'wasm', 'native']) {
    const args = ['run', '2d9p', '--shape', '21x19', '--steps', '3', '--on', place, '--check', '--out', `${place}.npy`];
    expect((await run(folder, join(folder, 'node_modules/.bin/sm'), ...args)).stderr).toContain('check passed');
  }
}

test("the command's tarball installs alone", async (context) => {
  await expectWorkingCommand(context, await project(context, ['apps/cli']));
});

test('the repository installs from git', { timeout: 300_000 }, async (context) => {
  need(context, 'git');
  if (!existsSync(join(root, '.git'))) unavailable(context, 'this copy is not a git checkout');
  await expectWorkingCommand(context, await project(context, [], `git+${pathToFileURL(root)}`));
});

test("with only Node, npm and a shell, the README's first command runs on WebAssembly", async (context) => {
  need(context, 'git', 'npm', 'npx');
  if (!existsSync(join(root, '.git'))) unavailable(context, 'this copy is not a git checkout');
  const [clone, tools] = [scratchFolder(context), scratchFolder(context)];
  await run(clone, 'git', 'clone', '--quiet', root, '.');
  for (const tool of ['node', 'npm', 'npx', 'sh']) {
    const { stdout } = await run(clone, 'sh', '-c', `command -v ${tool}`);
    symlinkSync(stdout.trim(), join(tools, tool));
  }
  const [command] = readFileSync(join(root, 'README.md'), 'utf8').match(/^npm run sm .*/m);
  const { stderr } = await run(clone, 'env', `PATH=${tools}`, 'sh', '-c', command);
  expect(stderr).toContain('ran on wasm');
});

test("the libraries' tarballs install together, with types, and run the manual's program", async (context) => {
  const libraries = readdirSync(join(root, 'packages'));
  const folder = await project(
    context,
    libraries.map((name) => `packages/${name}`),
  );
  copyFileSync(join(root, 'apps/docs/examples/library.mjs'), join(folder, 'library.mjs'));
  const { stdout } = await run(folder, process.execPath, 'library.mjs');
  expect(stdout).toBe('The C has outer products: true\nB[1,1] = 60\n');
  const notices = readFileSync(join(folder, 'node_modules/@sm/isa/dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
  expect(notices).toMatch(/^jsonc-parser .*\(MIT\)/);

  const typed = [
    ...libraries.map((name, at) => `export * as library${at} from '@sm/${name}';`),
    "import { planStencil } from '@sm/planner';",
    '// @ts-expect-error: text is not a Stencil',
    "planStencil('2d9p');",
  ];
  writeFileSync(join(folder, 'typed.ts'), typed.join('\n'));
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const checked = await run(
    folder,
    process.execPath,
    tsc,
    '--strict',
    '--noEmit',
    '--module',
    'nodenext',
    '--lib',
    'es2022',
    'typed.ts',
  );
  expect(checked.stdout).toBe('');
});
