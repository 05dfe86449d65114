import { formOf } from '../accuracy/forms';
import type { RoutineBuilder } from '../kernel/builder';
import type { Int } from '../kernel/kernel';
import type { Computed } from '../stencil';
import { uniformValue } from './lookups';
import { usedArguments, usedParameters, usesOf } from './parameters';
import type { Call, Driver } from './schedule';

/** Computes a value that is the same in every cell, and stores it. */
export function storeUniform(
  driver: Driver,
  code: RoutineBuilder,
  name: string,
  computed: Computed,
  call: Call,
  to: Int,
): void {
  const uses = usesOf([computed]);
  const routine = driver.kernel.routine(name, 'vector', 'A value that is the same in every cell.', (inner) => {
    const target = inner.parameter('to', 'pointer');
    const edge = { shape: [], stride: [], ...usedParameters(inner, driver, uses), driver, code: inner };
    inner.emit({ op: 'store-lane', to: target, value: uniformValue(edge, formOf(computed, driver.dtype)), lane: 0 });
  });
  code.call(routine, [to, ...usedArguments(call, uses)]);
}
