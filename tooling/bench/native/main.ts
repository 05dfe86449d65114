// Our SIMD kernels beside C compilers, Halide, OpenCV, Numba, SciPy, DLT and TV, on this CPU.
//
//   npx tsx tooling/bench/native/main.ts [--only PATTERN] [--seconds 6] [--ours gcc|clang] [--plot FILE.svg]
//
// It needs gcc, clang and a Python with NumPy (--gcc, --clang, --python). The other peers run if that Python has them.
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { host } from '../../../apps/cli/src/native/host';
import { findProgram } from '../../../apps/cli/src/system/process';
import { entriesOf, FOLDER, supportLibrary, versionOf } from './build';
import { CASES } from './cases';
import { measure } from './job';
import { plot } from './plot';
import { report } from './report';

const { values: options } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    seconds: { type: 'string', default: '6' },
    ours: { type: 'string', default: 'gcc' },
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
const ours = options.ours === 'clang' ? compilers.clang : compilers.gcc;
const { results, limits } = await measure({
  python: options.python,
  support: supportLibrary(compilers),
  seconds: Number(options.seconds),
  cases: chosen.map((item) => ({ ...item, entries: entriesOf(item, compilers, ours) })),
});
console.log(`${host().model}, ${host().isa}; ${Object.values(compilers).map(versionOf).join('; ')}.\n`);
console.log(report(results, limits));
if (options.plot) writeFileSync(options.plot, plot(results));
