// All that a caller in another language needs in order to call a kernel's C, as plain data.
import { argumentsOf, type Kernel, requiredInputs, stepReach } from '@sm/ir';
import { inputBundles, resultBundles, wholeBundles } from '../run/bundles';
import { everyLookup, sideArrays } from '../solver';

export function describeInterface({ stencil, boundary, dtype, summary }: Kernel): object {
  const { fields, solver, chains, statements } = stencil;
  const { below, above } = stepReach(stencil);
  const lookups = everyLookup(stencil);
  return {
    format: 1,
    plan: summary,
    dtype,
    rank: stencil.axes.length,
    fortran: stencil.firstIndex === 1,
    repeatable: stencil.repeatable,
    // Whether `apply` writes every cell of the one result, so that a single step needs no copy of its input.
    direct: !solver && statements.length === 1 && stencil.results.size === 1 && !boundary.modes.includes('fixed'),
    cropped: boundary.modes.map((mode, axis) => (mode === 'valid' ? [below[axis], above[axis]] : [0, 0])),
    apply: argumentsOf(stencil, 'apply'),
    steps: argumentsOf(stencil, 'steps'),
    fields: fields.map(({ level, role }, field) => ({
      level,
      written: role === 'output' || chains.flat().includes(field),
    })),
    scalars: stencil.scalars,
    inputs: Object.fromEntries(stencil.inputs),
    required: requiredInputs(stencil),
    results: Object.fromEntries(stencil.results),
    lists: solver?.lists.length ?? 0,
    arrays: sideArrays(stencil).map(({ name, role, timed, list = null, axes }, index) => {
      const times = lookups.flatMap((one) => (one.of === 'array' && one.array === index ? [one.time] : []));
      return {
        name,
        role,
        timed,
        list,
        axes,
        times: times.length > 0 ? [Math.min(...times), Math.max(...times)] : [0, 0],
      };
    }),
    inputBundles: [...inputBundles(stencil).values()],
    resultBundles: wholeBundles(resultBundles(stencil)),
  };
}
