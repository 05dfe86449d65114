// `npm run sm -- ARGS`: the `sm` command, built first.
import { buildCommand } from './workspace.mjs';

buildCommand();
// npm runs scripts in the repository's root, but the user's paths start from where they are.
process.chdir(process.env.INIT_CWD ?? '.');
await import(new URL('../../apps/cli/dist/sm.js', import.meta.url).href);
