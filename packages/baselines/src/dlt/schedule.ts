// DLT's time loop: transpose once, step, and transpose back.
import { type Int, int, type RoutineBuilder, type Schedule } from '@sm/ir';
import { autovecSchedules } from '../autovec';
import { blockSize, lastOffset, rowOffset } from '../block';
import { ceilDiv } from '../loops';
import type { Request } from '../options';
import { callWithFrame, type Frame, inPeriods, linearOf } from '../period';
import { type DltScheme, layoutOf, transpose, transposeBack, widthOf } from './layout';
import { twoSteps } from './steps';

const PERIOD = 2;

/** `short` runs on rows of its own length, and `general` on any others. */
function schedule(general: DltScheme, short?: DltScheme): Schedule {
  const { request, blocking } = general;
  const isShort = (shape: readonly Int[]): Int =>
    short ? int.eq(ceilDiv(widthOf(short, shape), request.lanes), short.rowVectors ?? 0) : 0;
  const rows = short ? 'whole rows' : `${blocking.vectors} vectors`;
  return {
    ...autovecSchedules(request)[0],
    summary: `DLT, ${rows} at a time, halos ${(short ?? general).keepsHalos ? 'kept' : 'made as needed'}`,
    period: PERIOD,
    advance: (kernel, code, grids, steps) => {
      // The general layout is never the smaller.
      const size = (): Int => layoutOf(general, code, grids.shape).size;
      return inPeriods(code, general, grids, [steps, PERIOD], size, (frame, periods) => {
        const call = (name: string, comment: string, write: typeof twoSteps): void =>
          callWithFrame(kernel, code, frame, { name, kind: 'vector', comment }, (inner: RoutineBuilder, own: Frame) =>
            inner.if(
              isShort(own.shape),
              () => write(short ?? general, inner, own, kernel),
              () => write(general, inner, own, kernel),
            ),
          );
        call('transpose', 'Transposes each row into both working grids.', transpose);
        code.for('turn', 0, periods, 1, () => call('period', 'Two steps on the transposed grids.', twoSteps));
        call('transpose_back', 'Puts the cells back in order.', transposeBack);
      });
    },
  };
}

/** The usual choice first. */
export function dltSchedules(request: Request): Schedule[] {
  const linear = linearOf(request);
  const { taps } = linear;
  const { interior, lanes, accumulators } = request;
  const [left, right] = [linear.below, linear.above].map((reach) => reach[reach.length - 1]);
  const row = interior && interior.length > 1 ? Math.ceil(interior[interior.length - 1] / lanes) : Infinity;
  const isStar = taps.every((tap) => lastOffset(tap) === 0 || !rowOffset(tap).some(Boolean));
  const blocking = { vectors: blockSize(accumulators, taps.length), accumulators };
  const general: DltScheme = { ...linear, request, blocking, left, right, keepsHalos: true };
  if (row > blocking.vectors) return [schedule(general)];
  // Other shapes are not what it is tuned for, and get little code.
  const fallback = { ...general, blocking: { vectors: Math.min(2, blocking.vectors), accumulators } };
  // A star reads only one row's halo, so keeping halos saves it no shifts.
  return (isStar ? [false] : [row === 1, row > 1]).map((keepsHalos) =>
    schedule(fallback, { ...general, rowVectors: row, keepsHalos }),
  );
}
