import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const DOCS = fileURLToPath(new URL('..', import.meta.url));
export const SM = join(DOCS, '../cli/dist/sm.js');

/** Every page's path, such as `api/ir.md`. */
export const PAGES = ['', 'api/'].flatMap((folder) =>
  readdirSync(join(DOCS, folder))
    .filter((file) => file.endsWith('.md') && !/^[A-Z]+\.md$/.test(file))
    .map((file) => folder + file),
);

export const textOf = (page: string) => readFileSync(join(DOCS, page), 'utf8');

/**
 * A page's fenced blocks and included files, in order. After a block's language may come:
 *
 * - `no-run`, on `sh`: its commands and flags are only checked against --help.
 * - `needs=a,b`, on `sh`: the tools that it takes besides a C compiler.
 * - `output`, on `text`: what the block or the program before it prints.
 */
export function blocksOf(page: string) {
  const found = [...textOf(page).matchAll(/^( *)```(\S*)(.*)\n([\s\S]*?)^\1```$|^<<< @\/([^{\s]+)/gm)].map(
    ([, , language, marks = '', code = '', file]) => ({ language, marks: marks.trim().split(/\s+/), code, file }),
  );
  return found.map((block, at) => ({
    ...block,
    output: found[at + 1]?.marks.includes('output') ? found[at + 1].code : undefined,
  }));
}
