// A module's memory, handed out from the bottom up and taken back all at once.
import { PAGE, roomFor } from './module';

/** The part of the engine's interface that is used here. It is the same in Node and in browsers. */
declare const WebAssembly: {
  Memory: new (limits: { initial: number }) => { readonly buffer: ArrayBuffer; grow(pages: number): number };
};

/** All that 32-bit addresses reach, less a page. */
export const MOST_BYTES: number = 2 ** 32 - PAGE;

export class Heap {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  private next: number;

  constructor(private readonly first: number) {
    this.next = first;
    this.memory = new WebAssembly.Memory({ initial: Math.ceil(first / PAGE) });
  }

  clear(): void {
    this.next = this.first;
  }

  /** The address of so many bytes, which hold anything, or 0. Views of the memory that were made before are now void. */
  allocate(bytes: number): number {
    const end = this.next + roomFor(bytes);
    if (end > MOST_BYTES) return 0;
    try {
      const missing = end - this.memory.buffer.byteLength;
      if (missing > 0) this.memory.grow(Math.ceil(missing / PAGE));
    } catch (error) {
      if (error instanceof RangeError) return 0;
      throw error;
    }
    const address = this.next;
    this.next = end;
    return address;
  }
}
