// Sets the workspace up on a machine that has only Node and npm. It is JavaScript because it runs before any install.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** @param {string} path @returns {string} */
const read = (path) => (existsSync(`${root}${path}`) ? readFileSync(`${root}${path}`, 'utf8') : '');

/**
 * Runs the pinned pnpm, and ends this process if it fails. A quiet run shows its output only then.
 * @param {string[]} args @param {boolean} quiet @returns {void}
 */
export function pnpm(args, quiet = false) {
  const pinned = JSON.parse(read('package.json')).packageManager;
  const { status, error, stdout, stderr } = spawnSync('npx', ['--yes', pinned, ...args], {
    cwd: root,
    stdio: quiet ? 'pipe' : 'inherit',
    shell: process.platform === 'win32',
    // A global install passes its flag on, and that would misdirect these.
    env: { ...process.env, TURBO_TELEMETRY_DISABLED: '1', npm_config_global: 'false' },
  });
  if (status === 0) return;
  if (quiet) process.stderr.write(`${error ?? ''}${stdout ?? ''}${stderr ?? ''}`);
  process.stderr.write(`pnpm ${args.join(' ')} failed.\n`);
  process.exit(status ?? 1);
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
  pnpm(['--filter', '@sm/cli', 'build'], true);
}
