import type { Options } from 'tsup';
import { notices } from './notices';

/**
 * How each of the five libraries is built: one ES module and its types, with the other libraries left as imports. Code
 * from npm is inlined, so that a library's tarball installs without a registry.
 */
export const library: Options = {
  entry: ['src/index.ts'],
  format: 'esm',
  platform: 'neutral',
  target: 'es2022',
  external: [/^@sm\//],
  dts: { compilerOptions: { paths: {} } },
  clean: true,
  esbuildPlugins: [notices],
};
