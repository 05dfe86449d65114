// Keeps the manual in step with the libraries.
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { format } from 'node:util';
import { expect, test, vi } from 'vitest';
import { blocksOf, DOCS, PAGES, textOf } from './pages';

const included = PAGES.flatMap(blocksOf).filter(({ file }) => file);

test('every example file is on a page', () => {
  const files = readdirSync(join(DOCS, 'examples'), { recursive: true })
    .filter((file) => file.includes('.'))
    .map((file) => `examples/${file}`);
  expect(included.map(({ file }) => file)).toEqual(expect.arrayContaining(files));
});

test.each(included.filter(({ file }) => file.endsWith('.mjs')))('$file prints what its page says', async (block) => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  await import(join(DOCS, block.file));
  const printed = log.mock.calls.map((call) => `${format(...call)}\n`).join('');
  log.mockRestore();
  expect(printed).toBe(block.output);
});

/** The names that a module exports, types included. Entry points hold nothing but re-exports. */
function exportsOf(path) {
  return [...readFileSync(path, 'utf8').matchAll(/^export (?:type )?(?:\{([^}]*)\}|\*) from '(.*)'/gm)].flatMap(
    ([, names, from]) =>
      names ? (names.match(/\w+(?=\s*(?:,|$))/g) ?? []) : exportsOf(resolve(path, '..', `${from}.ts`)),
  );
}

test.each(readdirSync(join(DOCS, '../../packages')))('the page of @sm/%s has each export, and no other', (name) => {
  const exported = exportsOf(join(DOCS, '../../packages', name, 'src/index.ts'));
  const guide = readFileSync(join(DOCS, '../../CONTRIBUTING.md'), 'utf8');
  const forSchedules = name === 'ir' ? guide.split(/^## /m).find((part) => part.startsWith('Write a schedule')) : '';
  const text = `${textOf(`api/${name}.md`)}\n${forSchedules}`;
  expect(exported.length).toBeGreaterThan(0);
  expect(exported.filter((one) => !new RegExp(`\`(new )?${one}\\b`).test(text))).toEqual([]);

  const tables = text.match(/^\| export +\|.*\n(\|.*\n)+/gm) ?? [];
  const listed = tables.flatMap((table) => [...table.matchAll(/^\| `(?:new )?(\w+)/gm)].map(([, one]) => one));
  expect(listed.length).toBeGreaterThan(0);
  expect(listed.filter((one) => !exported.includes(one))).toEqual([]);
});
