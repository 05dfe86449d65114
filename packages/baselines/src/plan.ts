import { buildKernel, type Kernel, type Stencil } from '@sm/ir';
import { autovecSchedules } from './autovec';
import { dltSchedules } from './dlt/schedule';
import { type BaselineOptions, requestOf } from './options';
import { tvSchedules } from './tv/schedule';

const SCHEDULES = { autovec: autovecSchedules, dlt: dltSchedules, tv: tvSchedules };

/** A method's kernel, tuned by rule. */
export function planBaseline(stencil: Stencil, options: BaselineOptions): Kernel {
  const request = requestOf(stencil, options);
  return buildKernel(request, SCHEDULES[options.method](request)[0]);
}

/** The few tunings of a method that are worth timing, that of `planBaseline` first. A fair comparison takes the best. */
export function baselineVariants(stencil: Stencil, options: BaselineOptions): Kernel[] {
  const request = requestOf(stencil, options);
  return SCHEDULES[options.method](request).map((schedule) => buildKernel(request, schedule));
}
