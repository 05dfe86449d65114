import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import {
  type Boundary,
  didYouMean,
  InputError,
  LIMITS,
  notesOn,
  type ParseOptions,
  PRESET_NAMES,
  parseBoundary,
  parseStencil,
  presetStencil,
  type Stencil,
  weightsStencil,
} from '@sm/ir';
import { gridFromBytes, openGrid } from './files/open';
import { noteLuma } from './files/png';
import { readBytes } from './files/read';
import { fitRank, type GridSource, loadGrid } from './files/stream';
import { decodeText } from './files/text';
import type { PlanFlags, StencilFlags } from './flags';
import { machineFiles } from './machine';
import { reordered } from './order';
import { note } from './system/errors';

const WEIGHTS_FILES: readonly string[] = ['.npy', '.json', '.csv', '.tsv'];
const FORTRAN_FILES: readonly string[] = ['.f', '.for', '.f77', '.f90', '.f95', '.f03', '.f08'];
/** A grid's assignment. It tells a program from a table in a file whose name does not, such as a .txt. */
const STATEMENT = /^[^#\n]*\]\s*[-+*/:]?=/m;
/** An assignment in Fortran, or a reduction. */
const LIKE_STATEMENT = /^[^#\n]*(?:\)\s*[-+*/]?=|(?:sum|mean|max|min)of\s*\()/im;

async function fromWeights(source: GridSource, name: string, rank: number): Promise<Stencil> {
  const { shape } = source;
  if (shape.some((extent) => extent > 2 * LIMITS.radius + 1)) {
    throw new InputError(
      `${name}: ${shape.join('x')} weights pass the limit on the radius, ${LIMITS.radius}. A grid goes after --in.`,
    );
  }
  if (source.picture?.isColour) noteLuma(name);
  return weightsStencil(await loadGrid(fitRank(source, rank), 'f64'), name);
}

/** A table's title may look like a Fortran statement or a reduction, so such a text is weights if it is no program. */
function programOrTable(text: string, bytes: Buffer, options: ParseOptions & { file: string }): Stencil | GridSource {
  try {
    return parseStencil(text, options);
  } catch (error) {
    // What follows a continuation is the rest of a statement, even if it is a number.
    if (/&\s*$/m.test(text)) throw error;
    try {
      return gridFromBytes(bytes, options.file);
    } catch {
      throw error;
    }
  }
}

async function readStencil(argument: string, options: ParseOptions, rank: number): Promise<Stencil> {
  const { params } = options;
  const plain = (stencil: Stencil): Stencil => {
    const [param] = params?.keys() ?? [];
    if (param === undefined) return stencil;
    throw new InputError(`${argument} has no scalar '${param}': presets and weights have none.`);
  };
  const preset = presetStencil(argument);
  if (preset) return plain(preset);
  const extension = extname(argument).toLowerCase();
  // A quoted statement may end in a number such as 2.f.
  const isProgram =
    extension === '.stencil' ||
    (FORTRAN_FILES.includes(extension) && (existsSync(argument) || !argument.includes('=')));
  const namesFile = isProgram || [...WEIGHTS_FILES, '.txt'].includes(extension);
  if (!existsSync(argument) && !namesFile) {
    if (/[=[]/.test(argument)) return parseStencil(argument, options);
    throw new InputError(
      `'${argument}' is not a preset, a file or a statement.${didYouMean(argument, PRESET_NAMES)} ` +
        "Presets are like 2d5p, 3d27p, box2d-r2 and star3d-r4, and a statement is like 'B[i] = A[i-1] + A[i+1]'.",
    );
  }
  if (WEIGHTS_FILES.includes(extension)) return plain(await fromWeights(openGrid(argument), argument, rank));
  // Four bytes a character is the most that any encoding takes.
  const bytes = readBytes(argument, 4 * LIMITS.source, 'a stencil');
  const [text, inFile] = [decodeText(bytes, argument), { ...options, file: argument }];
  if (isProgram || STATEMENT.test(text)) return parseStencil(text, inFile);
  const read = LIKE_STATEMENT.test(text) ? programOrTable(text, bytes, inFile) : gridFromBytes(bytes, argument);
  return 'statements' in read ? read : plain(await fromWeights(read, argument, rank));
}

interface LoadOptions extends Pick<ParseOptions, 'timed'> {
  /** A table of one row or column is 1D weights, unless this is 2. By default `--shape` or the boundary's modes say. */
  readonly rank?: number;
}

/** The boundary's modes and `--shape` are in C order, whatever the order of the text. */
export interface Loaded {
  readonly stencil: Stencil;
  readonly boundary: Boundary;
  readonly shape: readonly number[] | undefined;
}

/** The STENCIL argument with its flags. */
export async function loadStencil(argument: string, flags: StencilFlags, options: LoadOptions = {}): Promise<Loaded> {
  const { timed, rank = flags.shape?.length ?? flags.boundary.split(',').length } = options;
  const stencil = await readStencil(argument, { params: flags.param, timed }, rank);
  const { length } = stencil.axes;
  if (flags.shape && flags.shape.length !== length) {
    const example = stencil.axes.map(() => flags.shape?.[0]).join('x');
    throw new InputError(`the stencil is ${length}D, so --shape needs ${length} extents, as in ${example}.`);
  }
  const { modes, cval } = parseBoundary(flags.boundary, length, flags.cval);
  const boundary = { modes: reordered(stencil, modes), cval };
  if (flags.cval !== undefined && flags.cval !== 0 && !boundary.modes.includes('constant')) {
    throw new InputError(`--cval has no effect under the boundary '${flags.boundary}'. Add --boundary constant.`);
  }
  for (const text of notesOn(stencil, boundary)) note(text);
  return { stencil, boundary, shape: flags.shape && reordered(stencil, flags.shape) };
}

/** The files that the STENCIL argument and `--machine` may name, which no output may replace. */
export function definitionFiles(argument: string, { machine }: PlanFlags): string[] {
  return [...(presetStencil(argument) ? [] : [argument]), ...machineFiles(machine)];
}
