// A kernel as a module: its routines, the helpers that they call, and its tables.
import { InputError, type Kernel, type Routine } from '@sm/ir';
import { type Bytes, bytesOf, encode, listOf, nameOf, signed, sized, TYPES, unsigned } from './binary';
import { Body } from './body';
import { copyHelper, tallyHelper } from './helpers';
import { routineBody } from './routine';
import { FIRST_ADDRESS, type Linker } from './scope';

const SECTIONS = { type: 1, import: 2, function: 3, global: 6, export: 7, code: 10, data: 11 };
const KINDS = { function: 0, memory: 2, global: 3 };
const HEADER = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

export const PAGE = 65536;

/** Every array has a vector's room on both sides, since a masked access touches a whole vector. */
export const roomFor = (bytes: number): number => Math.ceil(bytes / 64) * 64 + 64;

const constant = (value: number): Bytes => [...encode('i32.const'), ...signed(BigInt(value)), ...encode('end')];
const section = (name: keyof typeof SECTIONS, items: readonly Bytes[]): Bytes =>
  [SECTIONS[name]].concat(sized(listOf(items)));

/** No routine's name has a dot. */
function helperNamed({ dtype }: Kernel, name: string): Body {
  if (name === '.copy') return copyHelper(dtype);
  const [how, type] = name.slice(1).split('_') as ['sum' | 'max' | 'min', 'f32' | 'f64'];
  return tallyHelper(type, how);
}

/**
 * A `simd` kernel with 128-bit vectors, as a WebAssembly module.
 *
 * It imports `sm.memory`, and `sm.allocate(count: f64, size: i32)`, which returns the address of so many elements, or 0.
 * It exports `steps`, with the arguments of `NAME_steps` in C, and the global `free`, the first address that it leaves to
 * its caller. Pointers are i32, and `ptrdiff_t` is i64. Sixteen bytes on both sides of each array must be in the memory.
 */
export const emitWasm = (kernel: Kernel): Uint8Array => link(kernel).bytes;

/** The module, and its `free`. */
export function link(kernel: Kernel): { bytes: Uint8Array; free: number } {
  const Elements = kernel.dtype === 'f64' ? Float64Array : Float32Array;
  if (kernel.unit !== 'simd' || kernel.lanes * Elements.BYTES_PER_ELEMENT !== 16) {
    throw new InputError("WebAssembly takes a simd kernel with 128-bit vectors: plan it with the isa 'wasm'.");
  }
  let free = FIRST_ADDRESS;
  const reserve = (bytes: number): number => {
    free += roomFor(bytes);
    return free - roomFor(bytes);
  };
  const data = kernel.tables.map(({ values }) => bytesOf(Elements.from(values)));
  const names = ['.allocate', 'steps'];
  const linker: Linker = {
    tables: data.map(({ length }) => reserve(length)),
    indexOf: (name) => (names.includes(name) ? names.indexOf(name) : names.push(name) - 1),
    reserve,
  };
  // Printing a function adds those that it calls to the names.
  const bodies = [new Body(['f64', 'i32'], 'i32')];
  for (let at = 1; at < names.length; at++) {
    const routine = kernel.routines.find(({ name }) => name === names[at]) as Routine;
    bodies.push(names[at].startsWith('.') ? helperNamed(kernel, names[at]) : routineBody(kernel, linker, routine));
  }
  const imported = (name: string, ...what: number[]): Bytes => [...nameOf('sm'), ...nameOf(name), ...what];
  const bytes = Uint8Array.from(
    HEADER.concat(
      section(
        'type',
        bodies.map((body) => body.signature()),
      ),
      section('import', [
        imported('allocate', KINDS.function, 0),
        imported('memory', KINDS.memory, 0, ...unsigned(Math.ceil(free / PAGE))),
      ]),
      section(
        'function',
        bodies.slice(1).map((_, at) => unsigned(at + 1)),
      ),
      section('global', [[TYPES.i32, 0, ...constant(free)]]),
      section('export', [
        [...nameOf('steps'), KINDS.function, 1],
        [...nameOf('free'), KINDS.global, 0],
      ]),
      section(
        'code',
        bodies.slice(1).map((body) => body.code()),
      ),
      section(
        'data',
        data.map((bytes, at) => [0, ...constant(linker.tables[at])].concat(sized(bytes))),
      ),
    ),
  );
  return { bytes, free };
}
