import type { Design } from '../state';
import { codeOf } from './code';
import { type Cover, coverOf } from './cover';
import { cyclesOf } from './cycles';
import { liveFrames } from './live';
import { pictureOf } from './picture';
import { traceOf } from './trace';

function once<Input, Output>(job: (input: Input) => Output): (input: Input) => Output[] {
  return (input) => [job(input)];
}

/** Each job gives one answer, or several: ones that grow more complete, or the frames of a run. */
export const JOBS = {
  cover: once(coverOf),
  covers: once((designs: readonly Design[]): Cover[] => designs.map(coverOf)),
  trace: once(traceOf),
  code: once(codeOf),
  picture: once(pictureOf),
  cycles: cyclesOf,
  live: liveFrames,
};
