import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

test('texts.json holds the C files beside it; `vitest -u` refreshes it', async () => {
  const folder = new URL('../src/mpi/', import.meta.url);
  const files = readdirSync(folder).filter((file) => /\.[ch]$/.test(file));
  const texts = Object.fromEntries(files.sort().map((file) => [file, readFileSync(new URL(file, folder), 'utf8')]));
  await expect(`${JSON.stringify(texts, null, 2)}\n`).toMatchFileSnapshot('../src/mpi/texts.json');
});
