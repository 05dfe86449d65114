import { fileURLToPath } from 'node:url';
import { type DefaultTheme, defineConfig } from 'vitepress';
import { stencilGrammar } from './stencil-grammar';

const packages: string = fileURLToPath(new URL('../../../packages', import.meta.url));

function group(text: string, pages: Readonly<Record<string, string>>): DefaultTheme.SidebarItem {
  return { text, items: Object.entries(pages).map(([page, title]) => ({ text: title, link: `/${page}` })) };
}

const sidebar = [
  group('Using sm', {
    'getting-started': 'Getting started',
    language: 'The stencil language',
    solvers: 'Whole solvers',
    cli: 'The command line',
    files: 'Files',
    limits: 'Limits',
  }),
  group('In your solver', {
    calling: 'Calling a kernel',
    'c-interface': 'The C interface',
    mpi: 'Several machines',
    hardware: 'SME hardware',
  }),
  group('How it works', { method: 'The method', planning: 'Planning', model: 'The timing model' }),
  group('Speed', { performance: 'Measured on a CPU', results: 'The paper, modelled' }),
  group('Libraries', {
    'api/': 'Overview',
    'api/ir': '@sm/ir',
    'api/planner': '@sm/planner',
    'api/codegen-c': '@sm/codegen-c',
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
    resolve: { alias: [{ find: /^@sm\/([a-z-]+)$/, replacement: `${packages}/$1/src/index.ts` }] },
    build: { target: 'es2022' },
  },
});
