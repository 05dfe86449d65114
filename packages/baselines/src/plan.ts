import { buildKernel, inPrecision, type Kernel, type Op, type Schedule, type Stencil } from '@sm/ir';
import { autovecSchedules } from './autovec';
import { dltSchedules } from './dlt/schedule';
import { type BaselineOptions, type Request, requestOf } from './options';
import { tvSchedules } from './tv/schedule';

const SCHEDULES = { autovec: autovecSchedules, dlt: dltSchedules, tv: tvSchedules };

/** The request, on the form of the stencil that keeps the dtype accurate. DLT and TV take it only as a single sum. */
function accurateRequest(stencil: Stencil, options: BaselineOptions): Request {
  const accurate = inPrecision(stencil, options.dtype ?? 'f64');
  return requestOf(
    options.method === 'autovec' || accurate.statements[0].value.kind === 'sum' ? accurate : stencil,
    options,
  );
}

function streamed(op: Op): Op {
  if (op.op === 'for') return { ...op, body: op.body.map(streamed) };
  if (op.op === 'if') return { ...op, body: op.body.map(streamed), otherwise: op.otherwise.map(streamed) };
  return op.op === 'store' ? { ...op, streaming: true } : op;
}

function kernelOf(request: Request, schedule: Schedule, { streaming }: BaselineOptions): Kernel {
  const kernel = buildKernel(request, schedule);
  if (!streaming) return kernel;
  const routines = kernel.routines.map((routine) => ({ ...routine, body: routine.body.map(streamed) }));
  return { ...kernel, routines, summary: `${kernel.summary}, non-temporal stores` };
}

/** A method's kernel, tuned by rule. */
export function planBaseline(stencil: Stencil, options: BaselineOptions): Kernel {
  const request = accurateRequest(stencil, options);
  return kernelOf(request, SCHEDULES[options.method](request)[0], options);
}

/** The few tunings of a method that are worth timing, that of `planBaseline` first. A fair comparison takes the best. */
export function baselineVariants(stencil: Stencil, options: BaselineOptions): Kernel[] {
  const request = accurateRequest(stencil, options);
  return SCHEDULES[options.method](request).map((schedule) => kernelOf(request, schedule, options));
}
