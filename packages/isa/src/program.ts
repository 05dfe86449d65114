import { Fault, FormatError, hex } from './errors';
import type { Image } from './image';
import { type Cpu, STOPPED, UNDECODED } from './state/cpu';
import { decode, disassemble } from './table/decode';
import { type Instruction, NEEDS_ZA, STREAMING, type Step, type TimingClass } from './table/entry';
import { extensionOf, isSve } from './table/extensions';
import { syntaxOf } from './table/syntax';

/** What is left out when only timing is wanted: SVE's floating-point instructions, and EXT. */
const ARITHMETIC = /^(f\w+ <[ZP]|ext <Z)/;

const skip: Step = () => {};

/** Sees each instruction just after it has run. */
export interface Observer {
  decoded(index: number, instruction: Instruction, word: number): void;
  executed(index: number): void;
}

/** The span of an image's executable segments. */
export function codeRange(image: Image): { start: number; end: number } {
  const code = image.segments.filter(({ executable }) => executable);
  if (code.length === 0) throw new FormatError('the program has no instructions');
  const start = Math.min(...code.map(({ address }) => address));
  const end = Math.max(...code.map(({ address, bytes }) => address + bytes.length));
  if (end - start > 2 ** 26) throw new FormatError('the program has code over more than 64 MiB of addresses');
  return { start: start - (start % 4), end };
}

/** An image's code on one CPU. Each word is decoded into a step when it first runs, so data among the code is no harm. */
export class Program {
  readonly length: number;
  private readonly image: Image;
  private readonly cpu: Cpu;
  private readonly steps: Step[];
  private readonly traits: Uint8Array;
  /** How often each word has run. */
  private readonly hits: Float64Array;
  private readonly classes = new Map<number, TimingClass>();

  constructor(image: Image, cpu: Cpu) {
    this.image = image;
    this.cpu = cpu;
    this.length = (codeRange(image).end - cpu.codeStart) >> 2;
    this.steps = new Array<Step>(this.length).fill(skip);
    this.traits = new Uint8Array(this.length).fill(UNDECODED);
    this.hits = new Float64Array(this.length);
  }

  /** Runs until the program stops, or for `limit` instructions. Returns how many ran. */
  run(limit: number, observer: Observer | undefined): number {
    const { cpu, steps, traits, hits, length } = this;
    let count = 0;
    let index = 0;
    try {
      for (; count < limit; count++) {
        index = cpu.next;
        if (index < 0 || index >= length || (traits[index] & cpu.lacks) !== 0) {
          if (index === STOPPED) break;
          this.prepare(index, observer);
        }
        cpu.next = index + 1;
        const step = steps[index];
        if (step !== skip) step();
        hits[index]++;
        if (observer !== undefined) observer.executed(index);
      }
    } catch (error) {
      throw error instanceof Fault ? this.locate(error, index) : error;
    }
    return count;
  }

  /** Decodes the word if need be, and refuses it in the wrong mode. */
  private prepare(index: number, observer: Observer | undefined): void {
    const { cpu } = this;
    const word = this.wordAt(index);
    if (word === undefined) throw new Fault('memory', 'there is no code here');
    const instruction = decode(word);
    if (instruction === undefined) {
      const extension = extensionOf(word);
      throw new Fault('instruction', `unknown instruction${extension ? `, which seems to be ${extension}` : ''}`);
    }
    const lacksSve = !cpu.hasSve && isSve(word, instruction.syntax);
    if (lacksSve && !cpu.streaming) throw new Fault('mode', 'this machine has SVE only in streaming mode (SMSTART)');
    const lacking = instruction.traits & cpu.lacks;
    if (lacking & STREAMING) throw new Fault('mode', 'needs streaming mode (SMSTART)');
    if (lacking & NEEDS_ZA) throw new Fault('mode', 'needs ZA to be on (SMSTART)');
    if (lacking) throw new Fault('mode', 'illegal in streaming mode');
    if (cpu.arithmetic || !ARITHMETIC.test(instruction.syntax)) {
      this.steps[index] = instruction.meaning(cpu, syntaxOf(instruction).decode(word), cpu.codeStart + 4 * index);
    }
    this.traits[index] = instruction.traits | (lacksSve ? STREAMING : 0);
    this.classes.set(index, instruction.timing);
    observer?.decoded(index, instruction, word);
  }

  private wordAt(index: number): number | undefined {
    const address = this.cpu.codeStart + 4 * index;
    for (const { address: start, bytes, executable } of this.image.segments) {
      const at = address - start;
      if (!executable || at < 0 || at + 4 > bytes.length) continue;
      return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    }
    return undefined;
  }

  /** The same fault, with the address, the function and the instruction. */
  locate(fault: Fault, index: number): Fault {
    const address = this.cpu.codeStart + 4 * index;
    const word = this.wordAt(index);
    if (word === undefined) return new Fault(fault.kind, `at ${hex(address)}: ${fault.message}`);
    let nearest: [string, number] | undefined;
    for (const symbol of this.image.symbols)
      if (symbol[1] <= address && symbol[1] > (nearest?.[1] ?? -1)) nearest = symbol;
    const place = nearest ? ` (${nearest[0]}+${hex(address - nearest[1])})` : '';
    const text = disassemble(word) ?? `0x${(word >>> 0).toString(16).padStart(8, '0')}`;
    return new Fault(fault.kind, `at ${hex(address)}${place}, ${text}: ${fault.message}`);
  }

  /** Instructions executed, by timing class. */
  mix(): Partial<Record<TimingClass, number>> {
    const mix: Partial<Record<TimingClass, number>> = {};
    for (const [index, timing] of this.classes) {
      if (this.hits[index] > 0) mix[timing] = (mix[timing] ?? 0) + this.hits[index];
    }
    return mix;
  }

  resetCounts(): void {
    this.hits.fill(0);
  }
}
