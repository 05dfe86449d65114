// Sets the workspace up on a machine that has only Node and npm. It is JavaScript because it runs before any install.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** @param {string} path @returns {string} */
const read = (path) => (existsSync(`${root}${path}`) ? readFileSync(`${root}${path}`, 'utf8') : '');

/**
 * Runs a program, and ends this process if it fails. A quiet run shows its output only then.
 * @param {string} program @param {string[]} args @param {import('node:child_process').SpawnSyncOptions} options
 * @param {boolean} quiet @returns {void}
 */
function run(program, args, options, quiet) {
  const { status, error, stdout, stderr } = spawnSync(program, args, { stdio: quiet ? 'pipe' : 'inherit', ...options });
  if (status === 0) return;
  if (quiet) process.stderr.write(`${error ?? ''}${stdout ?? ''}${stderr ?? ''}`);
  process.stderr.write(`${[program, ...args].join(' ')} failed.\n`);
  process.exit(status ?? 1);
}

/** Runs the pinned pnpm. @param {string[]} args @param {boolean} quiet @returns {void} */
export function pnpm(args, quiet = false) {
  const pinned = JSON.parse(read('package.json')).packageManager;
  // A global install passes its flag on, and that would misdirect these.
  const env = { ...process.env, TURBO_TELEMETRY_DISABLED: '1', npm_config_global: 'false' };
  run('npx', ['--yes', pinned, ...args], { cwd: root, shell: process.platform === 'win32', env }, quiet);
}

/** Installs the dependencies, unless those of this lockfile are there. @returns {void} */
export function install() {
  if (read('node_modules/.pnpm/lock.yaml') === read('pnpm-lock.yaml')) return;
  process.stderr.write('Installing dependencies...\n');
  pnpm(['install', '--frozen-lockfile', '--prod=false', '--config.confirmModulesPurge=false'], true);
}

/** Builds the `sm` command, which bundles the libraries' sources. @returns {void} */
export function buildCommand() {
  install();
  // Node runs the bundler itself, since pnpm's wrapper for it needs sed and other programs on the PATH.
  const { bin } = JSON.parse(read('node_modules/tsup/package.json'));
  run(process.execPath, [`${root}node_modules/tsup/${bin.tsup}`], { cwd: `${root}apps/cli` }, true);
}
