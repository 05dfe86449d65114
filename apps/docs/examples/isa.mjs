import { assemble, Emulator } from '@sm/isa';

const image = assemble(`
square:
  smstart
  ptrue p0.d
  ld1d {z0.d}, p0/z, [x0]
  fmopa za0.d, p0/m, p0/m, z0.d, z0.d
  smstop
  ret
`);
const emulator = new Emulator(image, {
  svl: 128,
  onOuterProduct: ({ values }) => console.log(values),
});
emulator.call('square', [emulator.map(Float64Array.of(2, 3))]);
console.log(`${emulator.counters().instructions} instructions`);
