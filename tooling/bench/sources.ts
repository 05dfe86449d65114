// What a source and 200 receivers add to a 2048x2048 wave, on this CPU. It fails if that is 5% or more.
//
//     npx tsx tooling/bench/sources.ts [--steps 96] [--rounds 9]
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { compilerFlags, emitC } from '@sm/codegen-c';
import { parseStencil, type Stencil } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { kernelArguments } from '../../apps/cli/src/harness/arguments';
import { withExecutable } from '../../apps/cli/src/native/cache';
import { host } from '../../apps/cli/src/native/host';
import { acceptedFlags } from '../../apps/cli/src/native/probes';
import { hostCompiler } from '../../apps/cli/src/native/toolchain';
import { sideArrays } from '../../apps/cli/src/solver';

const [SIDE, RECEIVERS, LIMIT] = [2048, 200, 0.05];

const WAVE = `u[t+1,x,z] = 2*u[t,x,z] - u[t-1,x,z] + v[x,z] * (-5*u[t,x,z]
  + 4/3 * (u[t,x-1,z] + u[t,x+1,z] + u[t,x,z-1] + u[t,x,z+1])
  - 1/12 * (u[t,x-2,z] + u[t,x+2,z] + u[t,x,z-2] + u[t,x,z+2]))`;
const SHOT = `${WAVE}
u[t+1,sx[s],sz[s]] += wavelet[t,s]
trace[t,r] = u[t+1,rx[r],rz[r]]`;

const { values: options } = parseArgs({
  options: { steps: { type: 'string', default: '96' }, rounds: { type: 'string', default: '9' } },
});
const [steps, rounds] = [Number(options.steps), Number(options.rounds)];

/** The receivers lie between cells, on a line below one side. */
const VALUES: Readonly<Record<string, readonly number[]>> = {
  sx: [SIDE / 2 + 0.3],
  sz: [10.6],
  wavelet: Array.from({ length: steps }, (_, t) => Math.sin(t / 5)),
  rx: Array.from({ length: RECEIVERS }, (_, r) => 20.25 + (r * (SIDE - 40)) / RECEIVERS),
  rz: Array(RECEIVERS).fill(8.5),
  trace: Array(steps * RECEIVERS).fill(0),
};

function preludeOf(plain: Stencil, shot: Stencil): string {
  return `#include "plain.h"
#include "shot.h"
enum { SIDE = ${SIDE}, STEPS = ${steps}, ROUNDS = ${rounds}, FIELDS = ${shot.fields.length} };
#define PLAIN_ARGUMENTS ${kernelArguments(plain, 'steps')}
#define SHOT_ARGUMENTS ${kernelArguments(shot, 'steps')}
static double *const array[] = {${sideArrays(shot).map(({ name }) => `(double[]){${VALUES[name]}}`)}};
static const ptrdiff_t points[] = {${shot.solver?.lists.map((list) => (list === 's' ? 1 : RECEIVERS))}};
`;
}

const { isa, model } = host();
const [plain, shot] = [WAVE, SHOT].map((text) => planSimd(parseStencil(text), { isa, shape: [SIDE, SIDE] }));
const files: Record<string, string> = {
  'main.c': readFileSync(new URL('sources.c', import.meta.url), 'utf8'),
  'prelude.h': preludeOf(plain.stencil, shot.stencil),
};
for (const [name, kernel] of Object.entries({ plain, shot })) {
  const { source, header } = emitC(kernel, { name });
  Object.assign(files, { [`${name}.c`]: source, [`${name}.h`]: header });
}
const compiler = await hostCompiler();
const build = { compiler, flags: await acceptedFlags(compiler, compilerFlags(shot)), files };
const printed = await withExecutable(build, async (path) => execFileSync(path, { encoding: 'utf8' }));
const [without, withPoints] = printed.split(' ').map((seconds) => (1000 * Number(seconds)) / steps);
const added = withPoints / without - 1;

console.log(
  `${model}, ${compiler.version}: ${SIDE}x${SIDE} f64, the best of ${rounds} interleaved runs of ${steps} steps.`,
);
console.log(`the wave alone                   ${without.toFixed(3)} ms a step  ${plain.summary}`);
console.log(`with a source and ${RECEIVERS} receivers  ${withPoints.toFixed(3)} ms a step  ${shot.summary}`);
console.log(`They add ${(100 * added).toFixed(1)}%, and the limit is ${100 * LIMIT}%.`);
if (!(added < LIMIT)) process.exitCode = 1;
