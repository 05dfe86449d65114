// What the two methods with a time loop of their own share.
import {
  type Grids,
  type Int,
  int,
  type KernelBuilder,
  type Reach,
  type Routine,
  type RoutineBuilder,
  type Sum,
  type Tap,
  type Vector,
  vec,
} from '@sm/ir';
import type { Request } from './options';

/** The one statement that DLT and TV take. */
export interface Linear extends Reach {
  readonly taps: readonly Tap[];
}

export function linearOf({ stencil }: Request): Linear {
  const [{ value, reach }] = stencil.statements;
  return { ...reach, taps: (value as Sum).taps };
}

/** The parameters of the routine `period`, as the `Kernel` type describes it. Its helpers have the same. */
export interface Frame {
  readonly shape: readonly Int[];
  readonly stride: readonly Int[];
  readonly work: Int;
  readonly scratch: Int;
  readonly grid: Int;
}

export function frameOf({ shape, stride, fields }: Grids, work: Int): Frame {
  return { shape, stride, work, scratch: fields[0], grid: fields[1] };
}

/** Calls a routine that takes a frame, and writes it on the first call. */
export function callWithFrame(
  kernel: KernelBuilder,
  code: RoutineBuilder,
  frame: Frame,
  { name, kind, comment }: Pick<Routine, 'name' | 'kind' | 'comment'>,
  write: (code: RoutineBuilder, frame: Frame) => void,
): void {
  kernel.routine(name, kind, comment, (inner) => {
    const shape = frame.shape.map((_, axis) => inner.parameter(`n${axis}`, 'int'));
    const stride = [...shape.slice(1).map((_, axis) => inner.parameter(`stride${axis}`, 'int')), 1];
    const [work, scratch, grid] = ['work', 'scratch', 'grid'].map((pointer) => inner.parameter(pointer, 'pointer'));
    write(inner, { shape, stride, work, scratch, grid });
  });
  code.call(name, [...frame.shape, ...frame.stride.slice(0, -1), frame.work, frame.scratch, frame.grid]);
}

/**
 * Runs whole periods, with `count` elements of working memory, and returns how many steps are left. All are left when
 * no cell is updated, or when memory is short.
 */
export function inPeriods(
  code: RoutineBuilder,
  { below, above }: Reach,
  grids: Grids,
  [steps, period]: readonly [Int, number],
  count: () => Int,
  body: (frame: Frame, periods: Int) => void,
): Int {
  const left = code.int('left', steps);
  const hasInterior = grids.shape.map((n, axis) => int.lt(below[axis] + above[axis], n));
  code.if(int.and(int.le(period, steps), ...hasInterior), () => {
    const work = code.variable('work', 'pointer');
    code.emit({ op: 'allocate', variable: work, count: count() });
    code.if(int.ne({ op: 'address', a: work }, 0), () => {
      body(frameOf(grids, work), code.name('periods', int.div(steps, period)));
      code.emit({ op: 'release', variable: work });
      code.set(left, int.mod(steps, period));
    });
  });
  return left;
}

/** A vector of the cells at these addresses, one for each lane. */
export function gatherLanes(code: RoutineBuilder, addresses: readonly Int[]): Vector {
  return addresses
    .slice(1)
    .reduce(
      (lanes: Vector, from) => code.vector('lanes', vec.ext(lanes, code.vector('cell', vec.broadcast(from)), 1)),
      code.vector('lanes', vec.broadcast(addresses[0])),
    );
}
