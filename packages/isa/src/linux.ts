import { Fault } from './errors';
import { type Cpu, STOPPED } from './state/cpu';

const [WRITE, EXIT, EXIT_GROUP] = [64, 93, 94];
const [EBADF, EFAULT] = [9, 14];

/** Carries out the system call in X8. After `exit`, the status is still in X0. */
export function systemCall(cpu: Cpu, onWrite: ((descriptor: 1 | 2, bytes: Uint8Array) => void) | undefined): void {
  const call = cpu.number(8);
  // Linux leaves streaming mode on every system call, and keeps ZA.
  cpu.setStreaming(false);
  if (call === EXIT || call === EXIT_GROUP) {
    cpu.next = STOPPED;
    return;
  }
  if (call !== WRITE) throw new Fault('system-call', `system call ${call} is not emulated; write and exit are`);
  const [descriptor, address, size] = [cpu.words[0], cpu.number(1), cpu.number(2)];
  const region = size > 0 ? cpu.memory.lookup(address, size, false) : undefined;
  if (descriptor !== 1 && descriptor !== 2) {
    cpu.setNumber(0, -EBADF);
  } else if (region === undefined) {
    cpu.setNumber(0, size === 0 ? 0 : -EFAULT);
  } else {
    const { view, start } = region;
    onWrite?.(descriptor, new Uint8Array(view.buffer, view.byteOffset + address - start, size).slice());
    cpu.setNumber(0, size);
  }
}
