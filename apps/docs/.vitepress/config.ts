import { fileURLToPath } from 'node:url';
import { type DefaultTheme, defineConfig } from 'vitepress';
import { stencilGrammar } from './stencil-grammar';

const packages: string = fileURLToPath(new URL('../../../packages', import.meta.url));

function group(text: string, pages: Readonly<Record<string, string>>): DefaultTheme.SidebarItem {
  return { text, items: Object.entries(pages).map(([page, title]) => ({ text: title, link: `/${page}` })) };
}

const sidebar = [
  group('Start', { 'getting-started': 'Getting started', tutorial: 'Tutorial: a seismic shot' }),
  group('How to', {
    python: 'Filter an array from NumPy',
    solvers: 'Write and run a solver',
    calling: 'Link a kernel',
    mpi: 'Use many cores and machines',
    hardware: 'Run on SME',
    results: 'Check the paper',
  }),
  group('Reference', {
    language: 'The stencil language',
    cli: 'The command line',
    files: 'Files',
    'c-interface': 'The C interface',
    limits: 'Limits',
    performance: 'Measured speed',
    glossary: 'Glossary',
  }),
  group('How SME is used', { method: 'The method', planning: 'Planning', model: 'The timing model' }),
  group('Libraries', {
    'api/': 'Overview',
    'api/ir': '@sm/ir',
    'api/planner': '@sm/planner',
    'api/codegen-c': '@sm/codegen-c',
    'api/codegen-wasm': '@sm/codegen-wasm',
    'api/isa': '@sm/isa',
    'api/baselines': '@sm/baselines',
  }),
];

export default defineConfig({
  title: 'sm',
  description: "A stencil compiler for Arm SME's outer-product unit and for any CPU's vectors",
  markdown: { languages: [stencilGrammar] },
  transformHead: ({ siteData }) => [['link', { rel: 'icon', href: `${siteData.base}logo.svg` }]],
  themeConfig: {
    logo: { src: '/logo.svg', alt: '' },
    nav: [
      { text: 'Manual', link: '/getting-started', activeMatch: '^/(?!api/|playground)\\w' },
      { text: 'Libraries', link: '/api/', activeMatch: '^/api/' },
      { text: 'Playground', link: '/playground' },
    ],
    sidebar,
    outline: [2, 3],
    search: { provider: 'local' },
  },
  vite: {
    // The libraries come from their sources, so the site runs with nothing built.
    resolve: {
      alias: [
        { find: /^@sm\/([a-z-]+)$/, replacement: `${packages}/$1/src/index.ts` },
        { find: 'csv-parse/sync', replacement: 'csv-parse/browser/esm/sync' },
      ],
    },
    build: { target: 'es2022' },
  },
});
