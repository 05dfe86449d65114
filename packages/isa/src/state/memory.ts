import { Fault, hex } from '../errors';

export interface Region {
  readonly start: number;
  readonly end: number;
  readonly view: DataView;
  /** The same bytes, for whole vectors at a time. Empty unless they are aligned, in the host and in the address space. */
  readonly doublewords: BigInt64Array;
  readonly writable: boolean;
}

const NONE = new BigInt64Array(0);

/** An address space of callers' own buffers. Addresses are numbers, which are exact far beyond its 48 bits. */
export class Memory {
  private readonly regions: Region[] = [];

  map(start: number, data: ArrayBufferView, writable: boolean): void {
    const end = start + data.byteLength;
    if (!Number.isInteger(start) || start < 0 || end > 2 ** 48) {
      throw new RangeError(`cannot map at ${start}: addresses are integers below 2^48`);
    }
    const other = this.regions.find((region) => start < region.end && region.start < end);
    if (other) throw new RangeError(`cannot map at ${hex(start)}: it overlaps the mapping at ${hex(other.start)}`);
    const { buffer, byteOffset, byteLength } = data;
    const aligned = start % 8 === 0 && byteOffset % 8 === 0 && byteLength < 2 ** 33;
    const doublewords = aligned ? new BigInt64Array(buffer, byteOffset, Math.floor(byteLength / 8)) : NONE;
    // Grids come last and are touched most, so the search starts with them.
    this.regions.unshift({ start, end, view: new DataView(buffer, byteOffset, byteLength), doublewords, writable });
  }

  /** Removes the mapping that has these very ends, if there is one. */
  unmap(start: number, end: number): void {
    const at = this.regions.findIndex((region) => region.start === start && region.end === end);
    if (at >= 0) this.regions.splice(at, 1);
  }

  /** The first address from `from` on that no mapping within `size` bytes of it stands in the way of. */
  freeFrom(from: number, size: number): number {
    const other = this.regions.find((region) => from < region.end && region.start < from + size);
    return other ? this.freeFrom(other.end, size) : from;
  }

  /** The mapping that allows the whole access, if there is one. */
  lookup(address: number, size: number, write: boolean): Region | undefined {
    const regions = this.regions;
    for (let i = 0; i < regions.length; i++) {
      const region = regions[i];
      if (address >= region.start && address + size <= region.end)
        return write && !region.writable ? undefined : region;
    }
    return undefined;
  }

  find(address: number, size: number, write: boolean): Region {
    const region = this.lookup(address, size, write);
    if (region === undefined) throw this.fault(address, size, write);
    return region;
  }

  private fault(address: number, size: number, write: boolean): Fault {
    const access = `${write ? 'write' : 'read'} of ${size} byte${size === 1 ? '' : 's'} at ${hex(address)}`;
    if (this.lookup(address, size, false)) return new Fault('memory', `${access}, which is read-only`);
    const near = this.regions.find(({ start, end }) => address > start - 4096 && address < end + 4096);
    const hint = near ? ` (the nearest runs from ${hex(near.start)} to ${hex(near.end)})` : '';
    return new Fault('memory', `${access}, outside every mapping${hint}`);
  }
}
