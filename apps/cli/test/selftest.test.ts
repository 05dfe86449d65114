import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CROSS_TOOLS, need, scratchFolder } from '../../../tooling/testing/tools';
import { sm } from './sm';

const SELFTEST = ['selftest', '--on', 'qemu', '--svl', '128'];
const rowsOf = (stdout) =>
  stdout
    .split('\n')
    .filter((line) => /\| f(32|64) \|/.test(line))
    .map((line) => line.split(' | '));

test('it checks every cover under QEMU, and fails when a result is wrong', async (context) => {
  need(context, 'clang-19', ...CROSS_TOOLS);
  const { status, stdout } = await sm(SELFTEST);
  const rows = rowsOf(stdout);
  expect(status).toBe(0);
  expect(stdout).toContain('| measured cycles | modelled cycles |');
  expect(new Set(rows.map((row) => row[2].split(' ')[0]))).toEqual(
    new Set(['parallel', 'orthogonal', 'hybrid', 'minimal', 'diagonal', 'factored', 'SME2,']),
  );
  expect(rows.filter((row) => row[3] !== 'right' || !(Number(row[6]) > 0 && Number(row[7]) > 0))).toEqual([]);

  // A faulty machine, which sees other bytes than it was given.
  const faulty = join(scratchFolder(context), 'qemu');
  writeFileSync(
    faulty,
    '#!/bin/sh\n[ "$1" = --version ] && exec qemu-aarch64 "$1"\nLC_ALL=C tr "?" ">" | qemu-aarch64 "$@"\n',
    { mode: 0o755 },
  );
  const failed = await sm(SELFTEST, { env: { SM_QEMU: faulty } });
  expect(failed.status).toBe(1);
  expect(rowsOf(failed.stdout).map((row) => row[3])).toContain('WRONG');
});
