import { spawn, spawnSync } from 'node:child_process';
import { inject } from 'vitest';
import { need } from '../../../tooling/testing/tools';

/** Starts the real `sm`, with a kernel cache that the test run has to itself. */
export function startSm(args, { cwd = undefined, env = {} } = {}) {
  const child = spawn(process.execPath, [inject('sm'), ...args], {
    cwd,
    env: { ...process.env, SM_CACHE_DIR: inject('cache'), ...env },
  });
  let [stdout, stderr] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (text) => {
    stdout += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text) => {
    stderr += text;
  });
  const result = new Promise<{ status: number | null; signal: string | null; stdout: string; stderr: string }>(
    (done) => {
      child.on('close', (status, signal) => done({ status, signal, stdout, stderr }));
    },
  );
  return { child, result };
}

/** Runs it to its end. */
export function sm(args, options = {}) {
  return startSm(args, options).result;
}

/** Runs a bash script in which `sm` is the real one, for what takes a shell: pipes, redirections and limits. */
export function shell(context, script, cwd = undefined) {
  need(context, 'bash');
  const env = { ...process.env, SM_CACHE_DIR: inject('cache'), NODE: process.execPath, SM: inject('sm') };
  const start = 'set -f -o pipefail; sm() { "$NODE" "$SM" "$@"; }';
  return spawnSync('bash', ['-c', `${start}\n${script}`], { cwd, env, encoding: 'utf8' });
}
