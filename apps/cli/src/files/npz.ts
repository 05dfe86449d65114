// NumPy's archives: a zip file with one .npy file for each name.
import { InputError } from '@sm/ir';
import { type Unzipped, unzipSync, zipSync } from 'fflate';
import { causeOf } from '../system/errors';
import { formatBytes, requireMemory } from '../system/memory';
import { npySource, scalarIn } from './npy';
import { NPY_MAGIC } from './npy-header';
import { fileSize, readBytes, readStart } from './read';
import { type GridSource, MOST_AXES } from './stream';

/** An archive is held whole, and plain zip counts its bytes in 32 bits. */
export const NPZ_LIMIT = 2e9;

/** Other zip files, such as spreadsheets, begin with a file of another name. */
export function isArchive(path: string): boolean {
  if (fileSize(path) === undefined) return false;
  const start = readStart(path, 1024);
  if (start.length < 30 || start.toString('latin1', 0, 4) !== 'PK\x03\x04')
    return /\.npz$/i.test(path) && start.toString('latin1', 0, 2) === 'PK';
  return /\.npz$/i.test(path) || start.toString('latin1', 30, 30 + start.readUInt16LE(26)).endsWith('.npy');
}

function unzip(path: string): Unzipped {
  const bytes = readBytes(path, NPZ_LIMIT, 'a .npz file. Use a .npy file for each array');
  let total = 0;
  const filter = ({ name, originalSize }: { name: string; originalSize: number }): boolean => {
    total += originalSize;
    requireMemory(`unpacking ${path}`, total);
    return name.endsWith('.npy');
  };
  try {
    return unzipSync(bytes, { filter });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${path}: the archive is cut short or damaged (${causeOf(error)}). Save it again.`);
  }
}

/** The arrays by name. Each is opened only when it is asked for, so that an unused one may be of any type. */
export function openArchive(path: string): Map<string, () => GridSource | number> {
  const members = Object.entries(unzip(path)).map(([file, content]): [string, () => GridSource | number] => {
    const [name, bytes] = [file.slice(0, -4), Buffer.from(content.buffer, content.byteOffset, content.length)];
    const open = (): GridSource | number => {
      if (bytes.toString('latin1', 0, NPY_MAGIC.length) !== NPY_MAGIC)
        throw new InputError(`${path}: '${name}' is no NumPy array.`);
      return (
        scalarIn(bytes, `${path} ('${name}')`) ?? {
          ...npySource(bytes, bytes.length, `${path} ('${name}')`, MOST_AXES),
          raw: undefined,
          transposed: undefined,
        }
      );
    };
    return [name, open];
  });
  if (members.length === 0) throw new InputError(`${path} holds no arrays. Save them with numpy.savez.`);
  return new Map(members);
}

export function requireArchiveRoom(path: string, bytes: number): void {
  if (bytes > NPZ_LIMIT) {
    throw new InputError(
      `${path} would be over ${formatBytes(NPZ_LIMIT)}, the limit for a .npz file. Use a .npy file for each result.`,
    );
  }
  requireMemory(path, 3 * bytes);
}

/** Collects the members of an archive. */
export class ArchiveWriter {
  private readonly members = new Map<string, Buffer[]>();

  constructor(private readonly path: string) {}

  /** What takes the bytes of one member's .npy file. */
  member(name: string): { readonly path: string; write(content: string | Uint8Array): Promise<void> } {
    if (this.members.has(name)) throw new InputError(`${this.path} would have '${name}' twice.`);
    const parts: Buffer[] = [];
    this.members.set(name, parts);
    return { path: 'member.npy', write: async (content) => void parts.push(Buffer.from(content)) };
  }

  /** Like numpy.savez it does not compress, and its dates are fixed, so that equal results give equal files. */
  bytes(): Uint8Array {
    requireArchiveRoom(
      this.path,
      [...this.members.values()].flat().reduce((sum, part) => sum + part.length, 0),
    );
    const files = [...this.members].map(([name, parts]) => [`${name}.npy`, Buffer.concat(parts)]);
    return zipSync(Object.fromEntries(files), { level: 0, mtime: new Date(1980, 0, 2) });
  }
}
