// Our SIMD kernels beside C compilers, Halide, Numba, SciPy, DLT and TV, on this CPU.
//
//   npx tsx tooling/bench/native/main.ts [--only PATTERN] [--seconds 2] [--plot FILE.svg]
//
// It needs gcc, clang and a Python with NumPy (--gcc, --clang, --python). The other peers run if that Python has them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { SCALAR_VALUE } from '../../../apps/cli/src/bench/contestant';
import { host } from '../../../apps/cli/src/native/host';
import { findProgram } from '../../../apps/cli/src/system/process';
import { entriesOf, FOLDER, supportLibrary, versionOf } from './build';
import { CASES } from './cases';
import { plot } from './plot';
import { type Limits, type Result, report } from './report';

const { values: options } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    seconds: { type: 'string', default: '2' },
    plot: { type: 'string' },
    gcc: { type: 'string', default: 'gcc' },
    clang: { type: 'string', default: ['clang-22', 'clang-19'].find(findProgram) ?? 'clang' },
    python: { type: 'string', default: findProgram('/usr/bin/python3') ?? 'python3' },
  },
});

const compilers = { gcc: options.gcc, clang: options.clang };
const chosen = CASES.filter(({ group, name }) => new RegExp(options.only).test(`${group} ${name}`));
if (chosen.length === 0)
  throw new Error(`--only matches nothing. A case is known by its group and name: 'large box2d-r1'.`);
console.error(`compiling ${chosen.length} cases, unless they are in ${FOLDER}`);
const job = {
  folder: FOLDER,
  support: supportLibrary(compilers),
  scalar: SCALAR_VALUE,
  seconds: Number(options.seconds),
  cases: chosen.map((item) => ({ ...item, entries: entriesOf(item, compilers), peers: item.group !== 'threads' })),
};

const python = spawn(options.python, ['-B', fileURLToPath(new URL('measure.py', import.meta.url))], {
  stdio: ['pipe', 'pipe', 'inherit'],
});
const closed = once(python, 'close');
python.stdin.end(JSON.stringify(job));
const lines: unknown[] = [];
for await (const line of createInterface({ input: python.stdout })) {
  const next = chosen[lines.push(JSON.parse(line)) - 1];
  if (next) console.error(`${lines.length}/${chosen.length} ${next.group}: ${next.name}`);
}
if ((await closed)[0] !== 0) throw new Error('the measurement failed');

// The limits are measured before the cases and after them.
const [before, after] = [lines[0], lines.at(-1)] as Limits[];
const limits = {
  multiplyAdds: Math.max(before.multiplyAdds, after.multiplyAdds),
  copyBytes: Math.max(before.copyBytes, after.copyBytes),
};
const results = chosen.map((item, at): Result => ({ ...item, seconds: lines[at + 1] as Result['seconds'] }));
console.log(`${host().model}, ${host().isa}; ${Object.values(compilers).map(versionOf).join('; ')}.\n`);
console.log(report(results, limits));
if (options.plot) writeFileSync(options.plot, plot(results));
