import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Options } from 'tsup';

const READ = /readFileSync\(\s*new URL\('([^']+\.[ch])', import\.meta\.url\),\s*'utf8',?\s*\)/g;

/**
 * Replaces `readFileSync(new URL('x.c', import.meta.url), 'utf8')` with the file's text. Sources that read C in this way
 * run as they are under vitest and tsx, and their bundle needs no file beside it.
 */
export const inlineC: NonNullable<Options['esbuildPlugins']>[number] = {
  name: 'inline-c',
  setup(build): void {
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const watchFiles: string[] = [];
      const contents = readFileSync(path, 'utf8').replace(READ, (_: string, name: string): string => {
        const file = join(dirname(path), name);
        watchFiles.push(file);
        return JSON.stringify(readFileSync(file, 'utf8'));
      });
      return watchFiles.length > 0 ? { contents, loader: 'ts', watchFiles } : undefined;
    });
  },
};
