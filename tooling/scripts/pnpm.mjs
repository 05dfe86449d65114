// Runs pnpm with these arguments, in a workspace that is installed first.
import { install, pnpm } from './workspace.mjs';

install();
pnpm(process.argv.slice(2));
