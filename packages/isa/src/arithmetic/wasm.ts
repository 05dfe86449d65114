/** Just enough of WebAssembly's binary format to write a few SIMD loops as expressions. */
export type Code = readonly number[];

export const I32 = 0x7f;
export const V128 = 0x7b;

function leb(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...leb(value >> 7)];
}

function operator(...opcode: number[]): (...operands: Code[]) => Code {
  return (...operands) => [...operands.flat(), ...opcode];
}

const simd = (opcode: number, ...immediates: number[]): ((...operands: Code[]) => Code) =>
  operator(0xfd, ...leb(opcode), ...immediates);

// The two zeros after a load or store are its alignment and its offset.
export const i32 = {
  constant: (value: number): Code => (value < 64 ? [0x41, value] : [0x41, (value & 127) | 128, value >> 7]),
  loadByte: operator(0x2d, 0, 0),
  store: operator(0x36, 0, 0),
  below: operator(0x49),
  add: operator(0x6a),
  mul: operator(0x6c),
  isZero: operator(0x45),
};

export const v128 = {
  load: simd(0x00, 0, 0),
  splat32: simd(0x09, 0, 0),
  splat64: simd(0x0a, 0, 0),
  loadHalf: simd(0x5d, 0, 0),
  store: simd(0x0b, 0, 0),
  storeHalf: simd(0x5b, 0, 0, 0),
  and: simd(0x4e),
  andNot: simd(0x4f),
  or: simd(0x50),
  /** The first where the third has ones, and the second elsewhere. */
  select: simd(0x52),
  any: simd(0x53),
  not: simd(0x4d),
  negate32: simd(0xa1),
  negate64: simd(0xc1),
  equal32: simd(0x41),
};

export const f64x2 = {
  equal: simd(0x47),
  greater: simd(0x4a),
  narrow: simd(0x5e),
  widen: simd(0x5f),
  abs: simd(0xec),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
};

export function when(test: Code, ...body: Code[]): Code {
  return [...test, 0x04, 0x40, ...body.flat(), 0x0b];
}

/** Runs the body, and again while the test holds. */
export function doWhile(test: Code, ...body: Code[]): Code {
  return [0x03, 0x40, ...body.flat(), ...test, 0x0d, 0, 0x0b];
}

/** A function of integers that returns one. A variable is the code that reads it. */
export class WasmFunction {
  private readonly types: number[] = [];
  private readonly parameterCount: number;

  constructor(parameterCount: number) {
    this.parameterCount = parameterCount;
  }

  parameters(): Code[] {
    return Array.from({ length: this.parameterCount }, (_, index) => [0x20, index]);
  }

  variables(type: number, count: number): Code[] {
    return Array.from({ length: count }, () => [0x20, this.parameterCount + this.types.push(type) - 1]);
  }

  /** A module that imports `cpu.memory`, and exports this function as `run`. */
  module(...body: Code[]): Uint8Array {
    const sized = (bytes: Code): number[] => [...leb(bytes.length), ...bytes];
    const name = (text: string): number[] => sized([...text].map((letter) => letter.charCodeAt(0)));
    const section = (id: number, item: Code): number[] => [id, ...sized([1, ...item])];
    const locals = [this.types.length, ...this.types.flatMap((type) => [1, type])];
    return Uint8Array.from([
      ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      ...section(1, [0x60, ...sized(new Array(this.parameterCount).fill(I32)), 1, I32]),
      ...section(2, [...name('cpu'), ...name('memory'), 2, 0, 1]),
      ...section(3, [0]),
      ...section(7, [...name('run'), 0, 0]),
      ...section(10, sized([...locals, ...body.flat(), 0x0b])),
    ]);
  }
}

export function set([, index]: Code, value: Code): Code {
  return [...value, 0x21, index];
}

/** Node and every browser have it, but the language's own types do not. */
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number }) => WasmMemory;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: { run: CompiledFunction } };
};

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
}

export type CompiledFunction = (...parameters: number[]) => number;

// A page's security policy or a limit on address space may forbid WebAssembly. Callers then do without it.

export function wasmMemory(bytes: number): WasmMemory | undefined {
  const pages = Math.ceil(bytes / 65536);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch {
    return undefined;
  }
}

const modules = new Map<() => Uint8Array, object>();

export function instantiate(source: () => Uint8Array, memory: WasmMemory): CompiledFunction | undefined {
  try {
    const module = modules.get(source) ?? new WebAssembly.Module(source());
    modules.set(source, module);
    return new WebAssembly.Instance(module, { cpu: { memory } }).exports.run;
  } catch {
    return undefined;
  }
}
