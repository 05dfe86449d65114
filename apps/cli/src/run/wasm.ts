import { setFlagsFromString } from 'node:v8';
import { compileWasm, requireWasmRoom } from '@sm/codegen-wasm';
import { planSimd } from '@sm/planner';
import { hostCaches } from '../native/host';
import type { Backend, Task } from './backend';
import { inProcess } from './in-process';

export async function wasmBackend({ stencil, ...problem }: Task): Promise<Backend> {
  // V8 otherwise starts each function as unoptimized code, and never replaces it within a call, however long.
  setFlagsFromString('--no-liftoff');
  const kernel = planSimd(stencil, { ...problem, isa: 'wasm', caches: hostCaches() });
  const compiled = await compileWasm(kernel);
  const carried = [...stencil.results].flatMap(([name, field]) =>
    [...stencil.inputs.values()].includes(field) ? [name] : [],
  );
  const { label, run } = inProcess(
    'wasm (WebAssembly SIMD, 128 bits)',
    stencil,
    (inputs, { steps = 1, ...options }, { layout, outputs }, done) => {
      const results = [...new Set([...outputs.keys(), ...(done + steps < layout.steps ? carried : [])])];
      return compiled(inputs, { ...options, steps, results });
    },
    true,
  );
  return {
    label,
    run(job) {
      // Recordings go in batches, so only the grids must fit.
      requireWasmRoom(
        stencil,
        job.layout,
        [...job.outputs.keys()].filter((name) => stencil.results.has(name)),
      );
      return run(job);
    },
  };
}
