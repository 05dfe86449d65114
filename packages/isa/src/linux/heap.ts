// The memory that a process asks Linux for.
import type { Memory } from '../state/memory';

const PAGE = 4096;
const [BREAK_START, MAPPINGS_START] = [0x50_0000_0000, 0x60_0000_0000];
/** The room for `brk`. Past it, `malloc` turns to `mmap`. Pages that are never touched cost nothing. */
const BREAK_ROOM = 2 ** 26;
const [ENOMEM, ENODEV] = [12, 19];
const [FIXED, ANONYMOUS] = [0x10, 0x20];

export class Heap {
  private room: Uint8Array | undefined;
  private used = 0;
  private next = MAPPINGS_START;

  constructor(private readonly memory: Memory) {}

  /** Returns the new end, which is the old one if the wish cannot be met. */
  moveBreak(end: number): number {
    const wanted = end - BREAK_START;
    if (wanted >= 0 && wanted <= BREAK_ROOM) {
      if (!this.room) {
        this.room = new Uint8Array(BREAK_ROOM);
        this.memory.map(BREAK_START, this.room, true);
      }
      this.room.fill(0, wanted, this.used);
      this.used = wanted;
    }
    return BREAK_START + this.used;
  }

  map(size: number, flags: number): number {
    if ((flags & (FIXED | ANONYMOUS)) !== ANONYMOUS) return -ENODEV;
    const bytes = Math.ceil(size / PAGE) * PAGE;
    const start = this.memory.freeFrom(this.next, bytes);
    try {
      this.memory.map(start, new Uint8Array(bytes), true);
    } catch (error) {
      if (error instanceof RangeError) return -ENOMEM;
      throw error;
    }
    this.next = start + bytes + PAGE;
    return start;
  }

  /** Only a whole mapping is given back. */
  unmap(start: number, size: number): number {
    if (start >= MAPPINGS_START && start < this.next) this.memory.unmap(start, start + Math.ceil(size / PAGE) * PAGE);
    return 0;
  }
}
