import { FormatError } from '../errors';
import type { Image, Segment } from '../image';
import { type Place, parseInteger } from '../table/operands';
import { squeeze, syntaxOf } from '../table/syntax';
import { instructionSet } from '../table/table';
import { type Directive, isInteger, parseDirective, type SectionName } from './directives';

const TEXT_ADDRESS = 0x400000;
const PAGE = 4096;
const NOP = 'nop';

/** An instruction, or with `dataSize` a number or a label's address. */
interface Item {
  readonly line: number;
  readonly offset: number;
  readonly text: string;
  readonly dataSize: number;
}

interface Section {
  readonly name: SectionName;
  readonly items: Item[];
  size: number;
  address: number;
}

class Assembler implements Place {
  address = 0;
  line = 0;
  private readonly sections: readonly Section[] = (['text', 'rodata', 'data'] as const).map((name) => ({
    name,
    items: [],
    size: 0,
    address: 0,
  }));
  private current: Section = this.sections[0];
  private readonly labels = new Map<string, { readonly section: Section; readonly offset: number }>();
  /** Unrolled code repeats its lines, and a line without a label always gives the same word. */
  private readonly words = new Map<string, number>();
  private usedLabel = false;

  /** The first pass: gives each label and item its offset. */
  read(source: string): void {
    const comment = source.indexOf('//');
    let text = (comment < 0 ? source : source.slice(0, comment)).trim();
    while (text.includes(':')) {
      const label = /^([A-Za-z_.$][\w.$]*):\s*/.exec(text);
      if (!label) break;
      if (this.labels.has(label[1])) throw new FormatError(`the label ${label[1]} is defined twice`);
      this.labels.set(label[1], { section: this.current, offset: this.current.size });
      text = text.slice(label[0].length);
    }
    if (text === '') return;
    if (text[0] === '.') this.obey(parseDirective(...splitMnemonic(text)));
    else if (this.current.size % 4 !== 0) throw new FormatError('an instruction must be aligned to 4 bytes');
    else this.add(text, 0);
  }

  private add(text: string, dataSize: number): void {
    this.current.items.push({ line: this.line, offset: this.current.size, text, dataSize });
    this.current.size += dataSize || 4;
  }

  private obey(directive: Directive): void {
    const section = this.current;
    if (directive.kind === 'section') {
      this.current = this.sections.find(({ name }) => name === directive.name) ?? section;
    } else if (directive.kind === 'space') {
      section.size += directive.bytes;
    } else if (directive.kind === 'values') {
      for (const value of directive.values) this.add(value, directive.size);
    } else if (directive.kind === 'align') {
      while (section.size % directive.bytes !== 0) {
        if (section.name === 'text' && section.size % 4 === 0) this.add(NOP, 0);
        else section.size++;
      }
    }
  }

  /** The second pass: places the sections, and encodes their items. */
  link(): Image {
    let address = TEXT_ADDRESS;
    for (const section of this.sections) {
      section.address = address;
      address += (Math.ceil(section.size / PAGE) + 1) * PAGE;
    }
    const segments = this.sections.filter(({ size }) => size > 0).map((section) => this.encodeSection(section));
    const visible = [...this.labels.keys()].filter((name) => !name.startsWith('.L'));
    const symbols = new Map(visible.map((name) => [name, this.resolve(name)]));
    return { segments, symbols, entry: symbols.get('_start') };
  }

  resolve(expression: string): number {
    this.usedLabel = true;
    const [, name, offset] = /^([^-+]*)(.*)$/.exec(expression) ?? [];
    const label = this.labels.get(name);
    if (label === undefined && name !== '.') throw new FormatError(`the label "${name}" is not defined`);
    if (offset !== '' && !isInteger(offset)) throw new FormatError('only a number can be added to a label');
    return (label ? label.section.address + label.offset : this.address) + Number(parseInteger(offset));
  }

  private encodeSection({ name, items, size, address }: Section): Segment {
    const bytes = new Uint8Array(size);
    const view = new DataView(bytes.buffer);
    for (const { line, offset, text, dataSize } of items) {
      this.line = line;
      this.address = address + offset;
      if (dataSize === 0) {
        view.setInt32(offset, this.words.get(text) ?? this.encodeInstruction(text), true);
        continue;
      }
      let value = isInteger(text) ? parseInteger(text) : BigInt(this.resolve(text));
      for (let i = 0; i < dataSize; i++, value >>= 8n) bytes[offset + i] = Number(value & 255n);
      if (value !== 0n && value !== -1n) throw new FormatError(`${text} does not fit in ${dataSize * 8} bits`);
    }
    return { address, size, bytes, writable: name === 'data', executable: name === 'text' };
  }

  private encodeInstruction(text: string): number {
    const [mnemonic, rest] = splitMnemonic(text);
    const forms = instructionSet().byMnemonic.get(mnemonic);
    if (forms === undefined) throw new FormatError(`unknown instruction ${mnemonic}`);
    const operands = squeeze(rest);
    this.usedLabel = false;
    for (const form of forms) {
      const word = syntaxOf(form).encode(operands, this);
      if (word === undefined) continue;
      if (!this.usedLabel) this.words.set(text, word);
      return word;
    }
    throw new FormatError(`no form of ${mnemonic} takes these operands, or one of them is out of range`);
  }
}

function splitMnemonic(text: string): [string, string] {
  const end = text.search(/\s/);
  return end < 0 ? [text.toLowerCase(), ''] : [text.slice(0, end).toLowerCase(), text.slice(end + 1)];
}

/** Assembles and links A64 text in the syntax of LLVM and GNU. A `FormatError` names the line that is wrong. */
export function assemble(text: string): Image {
  const lines = text.split('\n');
  const assembler = new Assembler();
  try {
    for (; assembler.line < lines.length; assembler.line++) assembler.read(lines[assembler.line]);
    return assembler.link();
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    throw new FormatError(`line ${assembler.line + 1}: ${error.message}\n  ${lines[assembler.line].trim()}`);
  }
}
