// One function's instructions and local variables, as they are written.
import { type Bytes, encode, listOf, type Opcode, signed, sized, TYPES, type Type, unsigned } from './binary';

const NO_RESULT = 0x40;

export class Body {
  private readonly bytes: number[] = [];
  private readonly locals: Type[];
  /** Locals that are out of scope, and may be used again. An engine allows only so many. */
  private readonly free: Record<Type, number[]> = { i32: [], i64: [], f32: [], f64: [], v128: [] };
  private readonly taken: number[] = [];
  private depth = 0;

  constructor(
    readonly parameters: readonly Type[],
    readonly result?: Type,
  ) {
    this.locals = [...parameters];
  }

  /** The bytes so far. */
  get length(): number {
    return this.bytes.length;
  }

  op(opcode: Opcode, ...immediates: number[]): this {
    this.bytes.push(...encode(opcode), ...immediates);
    return this;
  }

  get(local: number): this {
    return this.op('local.get', ...unsigned(local));
  }

  set(local: number): this {
    return this.op('local.set', ...unsigned(local));
  }

  i32(value: number): this {
    return this.op('i32.const', ...signed(BigInt(value | 0)));
  }

  i64(value: number): this {
    return this.op('i64.const', ...signed(BigInt.asIntN(64, BigInt(value))));
  }

  /** A load or a store, which promises no alignment. */
  access(opcode: Opcode, offset = 0, ...lane: number[]): this {
    return this.op(opcode, 0, ...unsigned(offset), ...lane);
  }

  /** Moves the top of the stack to a new local, which lasts until the `scope` around it ends. */
  keep(type: Type): number {
    const local = this.free[type].pop() ?? this.locals.push(type) - 1;
    this.taken.push(local);
    this.set(local);
    return local;
  }

  scope(write: () => void): void {
    const before = this.taken.length;
    write();
    for (const local of this.taken.splice(before)) this.free[this.locals[local]].push(local);
  }

  /** `write` gets the label, for `branch`. */
  nested(opcode: 'block' | 'loop' | 'if', write: (label: number) => void, result?: Type): void {
    this.op(opcode, result ? TYPES[result] : NO_RESULT);
    this.scope(() => write(++this.depth));
    this.depth--;
    this.op('end');
  }

  /** Takes its test from the stack. */
  either(result: Type | undefined, ifTrue: () => void, ifFalse: () => void): void {
    const write = (): void => {
      this.scope(ifTrue);
      this.op('else');
      ifFalse();
    };
    this.nested('if', write, result);
  }

  branch(opcode: 'br' | 'br_if', label: number): void {
    this.op(opcode, ...unsigned(this.depth - label));
  }

  /** `test` leaves an i32, and `turn` gets the label that leaves the loop. */
  while(test: () => void, turn: (exit: number) => void): void {
    test();
    this.nested('if', (exit) =>
      this.nested('loop', (top) => {
        turn(exit);
        test();
        this.branch('br_if', top);
      }),
    );
  }

  signature(): Bytes {
    const types = (some: readonly Type[]): Bytes => listOf(some.map((type) => [TYPES[type]]));
    return [0x60, ...types(this.parameters), ...types(this.result ? [this.result] : [])];
  }

  code(): Bytes {
    const locals = this.locals.slice(this.parameters.length).map((type) => [1, TYPES[type]]);
    return sized(listOf(locals).concat(this.bytes, encode('end')));
  }
}
