/** Assembly text, an ELF file or a machine profile that cannot be read. The message names the place and the cause. */
export class FormatError extends Error {
  override readonly name: string = 'FormatError';
}

/** `mode` is an instruction that is illegal in or outside streaming mode, or while ZA is off. */
export type FaultKind = 'memory' | 'instruction' | 'mode' | 'system-call' | 'budget';

/** What stopped an emulated program. The message gives the instruction and its address. */
export class Fault extends Error {
  override readonly name: string = 'Fault';
  readonly kind: FaultKind;

  constructor(kind: FaultKind, message: string) {
    super(message);
    this.kind = kind;
  }
}

export function hex(value: number): string {
  return `${value < 0 ? '-' : ''}0x${Math.abs(value).toString(16)}`;
}
