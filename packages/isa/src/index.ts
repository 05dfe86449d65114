export { assemble } from './assembler/assemble';
export { loadElf } from './elf';
export { type Argument, type Counters, Emulator, type EmulatorOptions, type MapOptions } from './emulator';
export { Fault, type FaultKind, FormatError } from './errors';
export type { Image, Segment } from './image';
export { disassemble } from './table/decode';
export type { OuterProductEvent } from './watch';
