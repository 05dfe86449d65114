// What an entry point checks before it touches a grid.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Status, Variable } from '../kernel/kernel';
import { intParameters, strideArguments, strideParameters } from './parameters';
import type { Driver, Grids } from './schedule';

export function returnIf(code: RoutineBuilder, test: Int, status: Status): void {
  code.if(test, () => code.emit({ op: 'return', status }));
}

export const bytesOf = ({ dtype }: Driver): number => (dtype === 'f64' ? 8 : 4);

export const addressOf = (a: Int): Int => ({ op: 'address', a });
export const isNull = (pointer: Int): Int => int.eq(addressOf(pointer), 0);

/** How many cells a pointer is past the start of a vector. An address may count as negative. */
export function misalignment(driver: Driver, pointer: Int, lanes: number = driver.schedule.lanes): Int {
  return int.mod(int.add(int.mod(int.div(addressOf(pointer), bytesOf(driver)), lanes), lanes), lanes);
}

/** The distance from a grid's first cell to just past its last, over the axes from `axis` on. */
export function spanOf(shape: readonly Int[], stride: readonly Int[], axis = 0): Int {
  const last = shape.slice(axis).map((n) => int.sub(n, 1));
  return int.add(int.dot(last, stride.slice(axis)), 1);
}

/** Reads `shape`. A grid with no cells needs no work. */
export function readShape(code: RoutineBuilder, array: Variable, rank: number): Int[] {
  returnIf(code, isNull(array), 'argument');
  const shape = Array.from({ length: rank }, (_, index) => code.int(`n${index}`, { op: 'element', array, index }));
  returnIf(code, int.or(...shape.map((n) => int.lt(n, 0))), 'argument');
  returnIf(code, int.or(...shape.map((n) => int.eq(n, 0))), 'ok');
  return shape;
}

export function denseStride(shape: readonly Int[]): Int[] {
  return shape.map((_, axis) => shape.slice(axis + 1).reduce(int.mul, 1));
}

/** Reads `stride`. Rows may not overlap or run backwards. An axis of one cell may have any stride. */
export function readStride(code: RoutineBuilder, array: Variable, shape: readonly Int[]): Int[] {
  const last = shape.length - 1;
  const stride = denseStride(shape).map((dense, axis) => (axis < last ? code.int(`stride${axis}`, dense) : 1));
  code.if(int.ne(addressOf(array), 0), () => {
    const given = (index: number): Int => ({ op: 'element', array, index });
    returnIf(code, int.and(int.lt(1, shape[last]), int.ne(given(last), 1)), 'argument');
    for (let axis = last - 1; axis >= 0; axis--) {
      const inner = code.name('inner', spanOf(shape, stride, axis + 1));
      code.set(stride[axis] as Variable, int.choose(int.lt(1, shape[axis]), given(axis), inner));
      returnIf(code, int.lt(stride[axis], inner), 'argument');
    }
  });
  return stride;
}

/** The strides of a cropped result: those that the caller gave, or else dense ones. */
export function croppedStride(
  code: RoutineBuilder,
  array: Variable,
  stride: readonly Int[],
  shape: readonly Int[],
): Int[] {
  return denseStride(shape).map((dense, axis) =>
    axis < shape.length - 1 ? code.int(`out_stride${axis}`, int.choose(isNull(array), dense, stride[axis])) : 1,
  );
}

/** Whether two grids share a cell, given their addresses, which may be 0. Views of one array may interleave without doing so. */
export function overlap(
  code: RoutineBuilder,
  driver: Driver,
  { shape, stride }: Pick<Grids, 'shape' | 'stride'>,
  a: Int,
  b: Int,
  spanA: Int,
  spanB: Int,
  then: () => void,
): void {
  const gap = code.int('gap', int.div(int.sub(b, a), bytesOf(driver)));
  // On each axis, the distance is to the row at or before it, or to the one after.
  const meets = (axis: number, distance: Int): Int => {
    if (axis === shape.length - 1) return int.lt(distance, shape[axis]);
    const rest = code.name('rest', int.mod(distance, stride[axis]));
    const row = code.name('row', int.div(distance, stride[axis]));
    const before = int.and(int.lt(row, shape[axis]), meets(axis + 1, rest));
    const toNext = code.name('rest', int.sub(stride[axis], rest));
    return int.or(before, int.and(int.lt(int.add(row, 1), shape[axis]), meets(axis + 1, toNext)));
  };
  code.if(int.and(int.ne(a, 0), int.ne(b, 0), int.lt(gap, spanA), int.lt(int.sub(0, gap), spanB)), () =>
    code.if(meets(0, code.name('distance', int.max(gap, int.sub(0, gap)))), then),
  );
}

function disjointRoutine(driver: Driver): string {
  const rank = driver.stencil.axes.length;
  return driver.kernel.routine('disjoint', 'check', 'Refuses two grids that share a cell.', (code) => {
    const shape = intParameters(code, 'n', rank);
    const stride = strideParameters(code, 'stride', rank);
    const [a, b] = ['a', 'b'].map((name) => addressOf(code.parameter(name, 'input')));
    const [spanA, spanB] = ['span_a', 'span_b'].map((name) => code.parameter(name, 'int'));
    overlap(code, driver, { shape, stride }, a, b, spanA, spanB, () => code.emit({ op: 'return', status: 'overlap' }));
    code.emit({ op: 'return', status: 'ok' });
  });
}

/** With more grids than this, a call for each pair would be too much code, and a loop in the work space checks them. */
export const MOST_PAIRED = 64;

export interface GivenGrid {
  readonly at: Int;
  readonly span: Int;
  readonly written: boolean;
  readonly mayBeNull: boolean;
}

/** Refuses a null grid that is needed, and a written grid that shares a cell with any other. Grids that are only read may overlap. */
export function checkGrids(
  driver: Driver,
  code: RoutineBuilder,
  shape: readonly Int[],
  stride: readonly Int[],
  grids: readonly GivenGrid[],
): void {
  for (let first = 0; first < grids.length; first += MOST_PAIRED) {
    const needed = grids.slice(first, first + MOST_PAIRED).filter((grid) => !grid.mayBeNull);
    returnIf(code, int.or(...needed.map((grid) => isNull(grid.at))), 'argument');
  }
  if (grids.length > MOST_PAIRED) return;
  grids.forEach((a, at) => {
    for (const b of grids.slice(at + 1).filter((other) => a.written || other.written)) {
      code.call(disjointRoutine(driver), [...shape, ...strideArguments(stride), a.at, b.at, a.span, b.span]);
    }
  });
}
