import { defineConfig } from 'tsup';
import { inlineC } from '../../tooling/config/inline-c';
import { notices } from '../../tooling/config/notices';

/** One file that needs nothing but Node: the libraries come from their sources, and every dependency is inlined. */
export default defineConfig({
  entry: ['src/sm.ts'],
  format: 'esm',
  platform: 'node',
  target: 'node20',
  noExternal: [/./],
  splitting: false,
  clean: true,
  publicDir: 'cmake',
  esbuildPlugins: [inlineC, notices],
  // The inlined CommonJS dependencies load Node's own modules with `require`.
  banner: {
    js: [
      '#!/usr/bin/env node',
      "import { createRequire as createBundleRequire } from 'node:module';",
      'const require = createBundleRequire(import.meta.url);',
    ].join('\n'),
  },
});
