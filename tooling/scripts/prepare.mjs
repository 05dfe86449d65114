// npm runs this when it installs the repository from git, and then packs the built command.
import { buildCommand } from './workspace.mjs';

// pnpm runs it after each of its own installs, which need no build.
if (!process.env.npm_config_user_agent?.startsWith('pnpm/')) buildCommand();
