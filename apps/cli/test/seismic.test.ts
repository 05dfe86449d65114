import { expect, test } from 'vitest';
import { needPlace } from './grids';
import { list, tabulate } from './plain-loops/arrays';
import { shotInputs } from './plain-loops/solvers';
import { expectSameGrids, runExample } from './plain-loops/through-files';

const shoot = (context, inputs, flags) =>
  runExample(context, 'seismic-shot.stencil', inputs, ['u', 'u@-1', 'trace'], flags);

test.for([
  ['native', [421, 430]],
  ['emulator', [21, 37]],
])('a shot that is split in two with --start gives the traces of one run, on %s', async ([on, shape], context) => {
  needPlace(context, on);
  const inputs = shotInputs(shape, 30);
  const whole = await shoot(context, inputs, ['--on', on, '--steps', 30]);
  const { trace: early, ...levels } = await shoot(context, inputs, ['--on', on, '--steps', 13]);
  const late = await shoot(context, { ...inputs, ...levels }, ['--on', on, '--start', 13, '--steps', 17]);
  const trace = {
    shape: [early.shape[0] + late.trace.shape[0], early.shape[1]],
    data: Float64Array.of(...early.data, ...late.trace.data),
  };
  expectSameGrids({ ...late, trace }, whole);
});

/** Ricker's wavelet with a period of 50 steps. */
function ricker(t) {
  const phase = ((Math.PI * (t - 60)) / 50) ** 2;
  return (1 - 2 * phase) * Math.exp(-phase);
}

/** The exact wave in a plane: the wavelet convolved with 1 / (2 pi c^2 sqrt(t^2 - r^2/c^2)), where t = r/c cosh(s). */
function exactWave(distance, speed, t) {
  let sum = 0;
  for (let s = 0.001; s < 4; s += 0.002) sum += 0.002 * ricker(t - (distance / speed) * Math.cosh(s));
  return sum / (2 * Math.PI * speed ** 2);
}

/** When a signal peaks, between samples, by the parabola through the three highest. */
function peakTime(signal) {
  const n = signal.indexOf(Math.max(...signal));
  const [before, at, after] = signal.slice(n - 1, n + 2);
  return n + (before - after) / (2 * (before - 2 * at + after));
}

test('a source in a uniform medium arrives when and as the exact solution says', async (context) => {
  needPlace(context, 'native');
  // No echo from a side reaches a receiver within these steps.
  const [shape, steps, speed, source] = [[241, 241], 300, 0.4, [120.3, 119.6]];
  const offsets = [
    [30, 0],
    [0, -55.5],
    [-42.4, 42.4],
    [63.7, 31.2],
  ];
  const inputs = {
    u: tabulate(shape, () => 0),
    v: tabulate(shape, () => speed ** 2),
    dampx: list(Array(shape[0]).fill(0)),
    dampz: list(Array(shape[1]).fill(0)),
    sx: list([source[0]]),
    sz: list([source[1]]),
    wavelet: tabulate([steps, 1], ricker),
    rx: list(offsets.map(([dx]) => source[0] + dx)),
    rz: list(offsets.map(([, dz]) => source[1] + dz)),
  };
  const { trace } = await shoot(context, inputs, ['--on', 'native', '--steps', steps]);
  for (const [r, offset] of offsets.entries()) {
    const heard = Array.from({ length: steps }, (_, row) => trace.data[row * offsets.length + r]);
    // Row t holds level t+1. A recording that is one step early or late fails.
    const exact = heard.map((_, row) => exactWave(Math.hypot(...offset), speed, row + 1));
    expect(Math.abs(peakTime(heard) - peakTime(exact)), `receiver ${r}`).toBeLessThan(0.3);
    expect(Math.abs(Math.max(...heard) / Math.max(...exact) - 1), `receiver ${r}`).toBeLessThan(0.05);
  }
});
