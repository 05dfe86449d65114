import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const packages = fileURLToPath(new URL('../../packages', import.meta.url));
const LAYERS = {
  isa: [],
  ir: [],
  planner: ['ir', 'isa'],
  'codegen-c': ['ir'],
  'codegen-wasm': ['ir'],
  baselines: ['ir'],
};
/** Packages from npm that use no Node API. They are development dependencies, which the build inlines. */
const LIBRARIES = { isa: ['jsonc-parser'] };
const NODE_GLOBALS = new Set(['process', 'Buffer', 'require', '__dirname', '__filename', 'global', 'setImmediate']);

function violations(name, path, text) {
  const { importedFiles, typeReferenceDirectives } = ts.preProcessFile(text, true, true);
  const inside = (from) =>
    from.startsWith('.') && !relative(join(packages, name, 'src'), resolve(dirname(path), from)).startsWith('..');
  const found = [...importedFiles, ...typeReferenceDirectives]
    .map((reference) => reference.fileName)
    .filter((from) => !inside(from) && !LIBRARIES[name]?.includes(from))
    .filter((from) => !LAYERS[name].some((layer) => from === `@sm/${layer}`));
  const visit = (node) => {
    const isMember = node.parent?.name === node && !ts.isVariableDeclaration(node.parent);
    if (ts.isIdentifier(node) && NODE_GLOBALS.has(node.text) && !isMember) found.push(node.text);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true));
  return found.map((what) => `${relative(packages, path)}: ${what}`);
}

test('the packages are the six layers', () => {
  expect(readdirSync(packages).sort()).toEqual(Object.keys(LAYERS).sort());
});

test.each(Object.keys(LAYERS))(
  '@sm/%s imports only the layers below it and its listed libraries, and nothing of Node',
  (name) => {
    const source = join(packages, name, 'src');
    const files = readdirSync(source, { recursive: true }).filter((file) => file.endsWith('.ts'));
    expect(files).toContain('index.ts');
    expect(
      files.flatMap((file) => violations(name, join(source, file), readFileSync(join(source, file), 'utf8'))),
    ).toEqual([]);
    const {
      dependencies,
      devDependencies = {},
      peerDependencies = {},
    } = JSON.parse(readFileSync(join(packages, name, 'package.json'), 'utf8'));
    expect(dependencies).toBeUndefined();
    expect(Object.keys(devDependencies).filter((from) => !from.startsWith('@sm/'))).toEqual(LIBRARIES[name] ?? []);
    expect(Object.keys(peerDependencies).sort()).toEqual(LAYERS[name].map((layer) => `@sm/${layer}`));
  },
);

test.each([
  "import { assemble } from '@sm/isa';",
  "export * from '../../isa/src/index';",
  "import { evaluate } from '@sm/ir/src/reference';",
  "import { visit } from 'jsonc-parser';",
  "const fs = await import('node:fs');",
  'export const home = process.env.HOME;',
])('the check catches %s', (text) => {
  expect(violations('baselines', join(packages, 'baselines/src/index.ts'), text)).toHaveLength(1);
});
