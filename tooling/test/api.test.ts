// Every export is a promise. These snapshots put any change to one in the diff; `vitest -u` accepts it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { unavailable } from '../testing/tools';

const packages = new URL('../../packages/', import.meta.url);

test.for(readdirSync(packages))('the public types of @sm/%s', async (name, context) => {
  const built = new URL(`${name}/dist/index.d.ts`, packages);
  if (!existsSync(built)) unavailable(context, 'the packages are not built: run pnpm build');
  const source = ts.createSourceFile('index.d.ts', readFileSync(built, 'utf8'), ts.ScriptTarget.Latest);
  const types = ts.createPrinter({ removeComments: true }).printFile(source);
  await expect(
    types
      .replace(/^ +private .*\n/gm, '')
      .replace(/^export \{ (.*) \};$/m, (_, names) => `export {\n    ${names.replaceAll(', ', ',\n    ')}\n};`),
  ).toMatchFileSnapshot(`golden/${name}.api.txt`);
});
