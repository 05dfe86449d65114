// The system calls of a process that has one thread, no files, and nothing on its standard input.
import { Fault } from '../errors';
import { type Cpu, STOPPED } from '../state/cpu';
import type { Heap } from './heap';

export type Writer = (descriptor: 1 | 2, bytes: Uint8Array) => void;

const [ENOENT, EBADF, EFAULT, EINVAL, ENOTTY, ENOSYS] = [2, 9, 14, 22, 25, 38];
const [SVE_GET_VL, SME_GET_VL] = [51, 64];
const PROCESS_ID = 1000;

/** Calls whose answer is always the same. A C library makes them as it starts, and does without what they refuse. */
const ANSWERS: Readonly<Record<number, number>> = {
  29: -ENOTTY, // ioctl
  63: 0, // read
  78: -ENOENT, // readlinkat
  79: -ENOSYS, // newfstatat
  80: -ENOSYS, // fstat
  96: PROCESS_ID, // set_tid_address
  98: 0, // futex
  99: 0, // set_robust_list
  134: 0, // rt_sigaction
  135: 0, // rt_sigprocmask
  160: -ENOSYS, // uname
  172: PROCESS_ID, // getpid
  178: PROCESS_ID, // gettid
  179: -ENOSYS, // sysinfo
  216: -ENOSYS, // mremap
  226: 0, // mprotect
  233: 0, // madvise
  261: -ENOSYS, // prlimit64
  278: -ENOSYS, // getrandom
  293: -ENOSYS, // rseq
};

export class Linux {
  constructor(
    private readonly cpu: Cpu,
    private readonly heap: Heap,
    private readonly onWrite?: Writer,
  ) {}

  /** Carries out the system call in X8. After `exit`, the status is still in X0. */
  call(): void {
    const { cpu } = this;
    // Linux leaves streaming mode on every system call, and keeps ZA.
    cpu.setStreaming(false);
    const [number, ...args] = [8, 0, 1, 2, 3].map((register) => cpu.number(register));
    if (number === 93 || number === 94) cpu.next = STOPPED;
    else cpu.setNumber(0, ANSWERS[number] ?? this.answer(number, args));
  }

  private answer(number: number, [a, b, c, d]: readonly number[]): number {
    const { cpu, heap } = this;
    switch (number) {
      case 64:
        return this.write(a | 0, b, c);
      case 66:
        return this.writeParts(a | 0, b, c | 0);
      case 113:
        return this.time(b, 1e9);
      case 169:
        return this.time(a, 1e6);
      case 131:
        throw new Fault('system-call', `the program sent itself signal ${c}, as abort and a failed assert do`);
      case 167:
        return a === SME_GET_VL || (a === SVE_GET_VL && cpu.hasSve) ? cpu.vl : -EINVAL;
      case 214:
        return heap.moveBreak(a);
      case 215:
        return heap.unmap(a, b);
      case 222:
        return heap.map(b, d);
      default:
        throw new Fault('system-call', `system call ${number} is not emulated; those for output, memory and time are`);
    }
  }

  private view(address: number, size: number, writes: boolean): DataView | undefined {
    const region = size >= 0 ? this.cpu.memory.lookup(address, size, writes) : undefined;
    return region && new DataView(region.view.buffer, region.view.byteOffset + address - region.start, size);
  }

  private write(descriptor: number, address: number, size: number): number {
    if (descriptor !== 1 && descriptor !== 2) return -EBADF;
    const view = this.view(address, size, false);
    if (size === 0 || !view) return size === 0 ? 0 : -EFAULT;
    this.onWrite?.(descriptor, new Uint8Array(view.buffer, view.byteOffset, size).slice());
    return size;
  }

  private writeParts(descriptor: number, address: number, count: number): number {
    const parts = this.view(address, 16 * count, false);
    if (!parts) return -EFAULT;
    let total = 0;
    for (let at = 0; at < 16 * count; at += 16) {
      const written = this.write(
        descriptor,
        Number(parts.getBigInt64(at, true)),
        Number(parts.getBigInt64(at + 8, true)),
      );
      if (written < 0) return total || written;
      total += written;
    }
    return total;
  }

  /** Every clock shows the modelled time since the start, in seconds and in so many parts of one. */
  private time(address: number, parts: number): number {
    const [to, { clock }] = [this.view(address, 16, true), this.cpu];
    if (!clock || !to) return clock ? -EFAULT : -ENOSYS;
    const ticks = Math.floor((clock.cycles() * parts) / clock.hertz);
    to.setBigInt64(0, BigInt(Math.floor(ticks / parts)), true);
    to.setBigInt64(8, BigInt(ticks % parts), true);
    return 0;
  }
}
