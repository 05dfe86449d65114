// What can be told from the built files, for the parts of the site that no test opens.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DIST } from './site';

const files = readdirSync(DIST, { recursive: true }) as string[];
const read = (file) => readFileSync(join(DIST, file), 'utf8');

test('no page, style or picture loads anything from another site', () => {
  const loads = /(?:\bsrc(?:set)?=|<(?:link|image|use)\b[^>]*href=|url\(|@import)\s*["']?(?:https?:)?\/\/[^\s"')]*/g;
  expect('<link rel="x" href="https://a.test/b">, url(//a.test/c)'.match(loads)).toHaveLength(2);
  const found = files.filter((file) => /\.(html|css|svg)$/.test(file)).flatMap((file) => read(file).match(loads) ?? []);
  expect(found).toEqual([]);
});

test('every link within the site leads to a page, and to a heading that is there', () => {
  const links = files
    .filter((file) => file.endsWith('.html'))
    .flatMap((file) =>
      [...read(file).matchAll(/<a [^>]*href="([^":]+)"/g)].map(([, href]) => new URL(href, `http://localhost/${file}`)),
    );
  const dead = [...new Set(links.map(({ pathname, hash }) => pathname + hash))].filter((link) => {
    const [path, anchor] = link.split('#');
    const file = path.replace(/\/$/, '/index.html').slice(1);
    if (!files.includes(file)) return true;
    return anchor && file !== 'playground.html' && !read(file).includes(`id="${decodeURIComponent(anchor)}"`);
  });
  expect(links.length).toBeGreaterThan(100);
  expect(dead).toEqual([]);
});
