import type { Options } from 'tsup';

/** How each of the five libraries is built: one ES module and its types, with the other libraries left as imports. */
export const library: Options = {
  entry: ['src/index.ts'],
  format: 'esm',
  platform: 'neutral',
  target: 'es2022',
  external: [/^@sm\//],
  dts: { compilerOptions: { paths: {} } },
  clean: true,
};
