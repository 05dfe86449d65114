import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const packages: string = fileURLToPath(new URL('../../packages', import.meta.url));

/** Tests read the libraries' sources, so that a package's tests run without a build. */
export default defineConfig({
  resolve: { alias: [{ find: /^@sm\/([a-z-]+)$/, replacement: `${packages}/$1/src/index.ts` }] },
  test: { include: ['test/**/*.test.ts'], testTimeout: 120_000, hookTimeout: 120_000 },
});
