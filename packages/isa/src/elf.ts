import { FormatError, hex } from './errors';
import type { Image, Segment } from './image';

const [EXECUTABLE_FILE, AARCH64] = [2, 183];
const [LOAD, INTERPRETER, SYMBOL_TABLE] = [1, 3, 2];
const PAGE = 4096;
const MOST_MEMORY = 2 ** 32 - PAGE;
const BUILD_HINT = 'build it with --target=aarch64-linux-gnu -static';

/** Little-endian fields, each checked against the end of the file. */
class Reader {
  private readonly bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  slice(at: number, size: number): Uint8Array {
    if (at + size > this.bytes.length) {
      throw new FormatError(`the ELF file is cut short: it has ${this.bytes.length} bytes and needs ${at + size}`);
    }
    return this.bytes.subarray(at, at + size);
  }

  number(at: number, size: number): number {
    return this.slice(at, size).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  text(at: number): string {
    const bytes = this.bytes.subarray(at, at + 512);
    return String.fromCharCode(...bytes.subarray(0, Math.max(0, bytes.indexOf(0))));
  }

  /** Where each entry of the program or section header table starts. */
  headers(offsetAt: number, sizeAt: number): number[] {
    const [first, size] = [this.number(offsetAt, 8), this.number(sizeAt, 2)];
    return Array.from({ length: this.number(sizeAt + 2, 2) }, (_, i) => first + i * size);
  }
}

/** Reads a static AArch64 Linux executable. A `FormatError` says what else the bytes are. */
export function loadElf(bytes: Uint8Array): Image {
  const file = new Reader(bytes);
  if (bytes.length < 4 || file.number(0, 4) !== 0x464c457f) throw new FormatError(`not an ELF file; ${BUILD_HINT}`);
  if (file.number(4, 2) !== 0x0102 || file.number(18, 2) !== AARCH64) {
    throw new FormatError(`an ELF file for another processor than little-endian AArch64; ${BUILD_HINT}`);
  }
  const headers = file.headers(32, 54);
  if (headers.some((at) => file.number(at, 4) === INTERPRETER)) {
    throw new FormatError(`a dynamically linked program; ${BUILD_HINT}`);
  }
  const type = file.number(16, 2);
  if (type !== EXECUTABLE_FILE) {
    const what = type === 1 ? 'an object file, which is still to be linked' : 'not an executable at a fixed address';
    throw new FormatError(`${what}; ${BUILD_HINT}`);
  }
  const loaded = headers.filter((at) => file.number(at, 4) === LOAD && file.number(at + 40, 8) > 0);
  const segments = toPageEnds(loaded.map((at) => readSegment(file, at)));
  if (!segments.some(({ executable }) => executable)) throw new FormatError('the ELF file has no code');
  // A C library finds its thread-local data through the headers, which the segment at the file's start holds.
  const first = loaded.find((at) => file.number(at + 8, 8) === 0);
  const programHeaders =
    first === undefined
      ? undefined
      : { address: file.number(first + 16, 8) + headers[0], count: headers.length, size: file.number(54, 2) };
  return { segments, symbols: readSymbols(file), entry: file.number(24, 8), programHeaders };
}

function readSegment(file: Reader, at: number): Segment {
  const flags = file.number(at + 4, 4);
  const [offset, address, stored, size] = [8, 16, 32, 40].map((field) => file.number(at + field, 8));
  if (stored > size || address + size > 2 ** 38) throw new FormatError(`the segment at ${hex(address)} is malformed`);
  const bytes = stored > 0 ? file.slice(offset, stored) : new Uint8Array(0);
  return { address, size, bytes, writable: (flags & 2) !== 0, executable: (flags & 1) !== 0 };
}

/** Linux maps whole pages, so a program may read a little past its last variable. */
function toPageEnds(segments: Segment[]): Segment[] {
  if (segments.reduce((sum, { size }) => sum + size, 0) > MOST_MEMORY) {
    throw new FormatError('the program needs more than 4 GiB of memory');
  }
  segments.sort((a, b) => a.address - b.address);
  return segments.map((segment, i) => {
    const end = segment.address + segment.size;
    const next = segments[i + 1]?.address ?? Infinity;
    if (end > next) throw new FormatError(`the segments at ${hex(segment.address)} and ${hex(next)} overlap`);
    return { ...segment, size: Math.min(Math.ceil(end / PAGE) * PAGE, next) - segment.address };
  });
}

function readSymbols(file: Reader): Map<string, number> {
  const symbols = new Map<string, number>();
  const sections = file.headers(40, 58);
  const table = sections.find((at) => file.number(at + 4, 4) === SYMBOL_TABLE);
  const names = table === undefined ? undefined : sections[file.number(table + 40, 4)];
  if (table === undefined || names === undefined) return symbols;
  const [first, size, text] = [file.number(table + 24, 8), file.number(table + 32, 8), file.number(names + 24, 8)];
  for (let at = first; at < first + size; at += 24) {
    const name = file.text(text + file.number(at, 4));
    // Leaves out undefined symbols, sections and files, and the `$x` and `$d` that mark code and data.
    const wanted = file.number(at + 6, 2) !== 0 && (file.number(at + 4, 1) & 15) <= 2 && /^[^$]/.test(name);
    if (wanted) symbols.set(name, file.number(at + 8, 8));
  }
  return symbols;
}
