import type { Cpu } from '../state/cpu';
import type { Fields, Step } from '../table/entry';
import { flushes, onZa } from './exceptions';
import { FLOAT_LANES } from './float-lanes';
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

/** FMOPA or FMOPS of floats or doubles. */
export function outerProduct(cpu: Cpu, size: number, minus: boolean, { t, g, h, n, m }: Fields): Step {
  const { vl, predicates, words, spare } = cpu;
  const [tile, a, b, rows, columns] = [cpu.za + t * vl, cpu.z(n), cpu.z(m), cpu.p(g), cpu.p(h)];
  const lane = minus ? FLOAT_LANES.fmls : FLOAT_LANES.fmla;
  function update(row: number, column: number): void {
    if ((predicates[rows + row] & predicates[columns + column]) === 0) return;
    const at = tile + row * vl + column;
    lane(cpu, size, at, a + row, b + column, at);
  }
  const updateAll = (): void => {
    for (let row = 0; row < vl; row += size) for (let column = 0; column < vl; column += size) update(row, column);
  };
  const run = simdLoop(cpu, size);
  if (run === undefined) return () => onZa(cpu, updateAll);
  const [sign, list, base] = [spare + (minus ? 8 : 0), spare + CONSTANT_BYTES, cpu.predicatesAt];
  const updateListed = (end: number): void => {
    for (let entry = list; entry < end; entry += 4) {
      const offset = words[entry >> 2] - tile;
      const column = offset % vl;
      update((offset - column) / vl, column);
      update((offset - column) / vl, column + size);
    }
  };
  return () => {
    if (flushes(cpu, size)) onZa(cpu, updateAll);
    else {
      const end = run(tile, a, b, base + rows, base + columns, sign, spare, list, vl);
      if (end > list) onZa(cpu, () => updateListed(end));
    }
  };
}
