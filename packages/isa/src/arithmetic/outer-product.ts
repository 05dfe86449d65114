import type { Cpu } from '../state/cpu';
import type { Fields, Step } from '../table/entry';
import { setDefaultNaN } from './float-lanes';
import { fma64, fmaNarrow } from './fma';
import { CONSTANT_BYTES, outerProduct32, outerProduct64, writeConstants } from './outer-product-simd';
import { type CompiledFunction, instantiate } from './wasm';

const loops = new WeakMap<Cpu, Map<number, CompiledFunction | undefined>>();

function simdLoop(cpu: Cpu, size: number): CompiledFunction | undefined {
  const own = loops.get(cpu) ?? new Map<number, CompiledFunction | undefined>();
  loops.set(cpu, own);
  if (cpu.shared && !own.has(size)) {
    writeConstants(cpu.shared.buffer, cpu.spare);
    own.set(size, instantiate(size === 8 ? outerProduct64 : outerProduct32, cpu.shared));
  }
  return own.get(size);
}

/** FMOPA or FMOPS of floats or doubles. As for everything that writes ZA, a NaN that comes out is the default NaN. */
export function outerProduct(cpu: Cpu, size: number, minus: boolean, { t, g, h, n, m }: Fields): Step {
  const { vl, predicates, words, spare } = cpu;
  const [tile, a, b, rows, columns] = [cpu.za + t * vl, cpu.z(n), cpu.z(m), cpu.p(g), cpu.p(h)];
  function update(row: number, column: number): void {
    if ((predicates[rows + row] & predicates[columns + column]) === 0) return;
    const at = tile + row * vl + column;
    const x = minus ? -cpu.float(size, a + row) : cpu.float(size, a + row);
    const result = (size === 8 ? fma64 : fmaNarrow)(x, cpu.float(size, b + column), cpu.float(size, at));
    if (Number.isNaN(result)) setDefaultNaN(cpu, size, at);
    else cpu.setFloat(size, at, result);
  }
  const run = simdLoop(cpu, size);
  if (run === undefined) {
    return () => {
      for (let row = 0; row < vl; row += size) for (let column = 0; column < vl; column += size) update(row, column);
    };
  }
  const [sign, list, base] = [spare + (minus ? 8 : 0), spare + CONSTANT_BYTES, cpu.predicatesAt];
  return () => {
    const end = run(tile, a, b, base + rows, base + columns, sign, spare, list, vl);
    for (let entry = list; entry < end; entry += 4) {
      const offset = words[entry >> 2] - tile;
      const column = offset % vl;
      update((offset - column) / vl, column);
      update((offset - column) / vl, column + size);
    }
  };
}
