import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import {
  type Boundary,
  didYouMean,
  InputError,
  LIMITS,
  notesOn,
  PRESET_NAMES,
  parseBoundary,
  parseStencil,
  presetStencil,
  type Stencil,
  weightsStencil,
} from '@sm/ir';
import { gridFromBytes, openGrid } from './files/open';
import { readBytes } from './files/read';
import { fitRank, type GridSource, loadGrid } from './files/stream';
import { decodeText } from './files/text';
import type { PlanFlags, StencilFlags } from './flags';
import { machineFiles } from './machine';
import { note } from './system/errors';

const WEIGHTS_FILES: readonly string[] = ['.npy', '.json', '.csv', '.tsv'];
/** A grid's assignment. It tells a program from a table in a file whose name does not, such as a .txt. */
const STATEMENT = /^[^#\n]*\]\s*[-+*/:]?=/m;

async function fromWeights(source: GridSource, name: string, rank: number): Promise<Stencil> {
  const { shape } = source;
  if (shape.some((extent) => extent > 2 * LIMITS.radius + 1)) {
    throw new InputError(
      `${name}: ${shape.join('x')} weights pass the limit on the radius, ${LIMITS.radius}. A grid goes after --in.`,
    );
  }
  return weightsStencil(await loadGrid(fitRank(source, rank), 'f64'), name);
}

async function readStencil(argument: string, params: StencilFlags['param'], rank: number): Promise<Stencil> {
  const plain = (stencil: Stencil): Stencil => {
    const [param] = params?.keys() ?? [];
    if (param === undefined) return stencil;
    throw new InputError(`${argument} has no scalar '${param}': presets and weights have none.`);
  };
  const preset = presetStencil(argument);
  if (preset) return plain(preset);
  const extension = extname(argument).toLowerCase();
  const namesFile = [...WEIGHTS_FILES, '.txt', '.stencil'].includes(extension);
  if (!existsSync(argument) && !namesFile) {
    if (/[=[]/.test(argument)) return parseStencil(argument, { params });
    throw new InputError(
      `'${argument}' is not a preset, a file or a statement.${didYouMean(argument, PRESET_NAMES)} ` +
        "Presets are like 2d5p, 3d27p, box2d-r2 and star3d-r4, and a statement is like 'B[i] = A[i-1] + A[i+1]'.",
    );
  }
  if (WEIGHTS_FILES.includes(extension)) return plain(await fromWeights(openGrid(argument), argument, rank));
  // Four bytes a character is the most that any encoding takes.
  const bytes = readBytes(argument, 4 * LIMITS.source, 'a stencil');
  if (extension === '.stencil' || STATEMENT.test(decodeText(bytes, argument))) {
    return parseStencil(decodeText(bytes, argument), { file: argument, params });
  }
  return plain(await fromWeights(gridFromBytes(bytes, argument), argument, rank));
}

/**
 * The STENCIL argument with its flags. A table of one row or column is 1D weights, unless `rank` (by default that of
 * `--shape`, or the number of boundary modes) says 2.
 */
export async function loadStencil(
  argument: string,
  flags: StencilFlags,
  rank: number | undefined = flags.shape?.length,
): Promise<{ stencil: Stencil; boundary: Boundary }> {
  const stencil = await readStencil(argument, flags.param, rank ?? flags.boundary.split(',').length);
  const { length } = stencil.axes;
  if (flags.shape && flags.shape.length !== length) {
    const example = stencil.axes.map(() => flags.shape?.[0]).join('x');
    throw new InputError(`the stencil is ${length}D, so --shape needs ${length} extents, as in ${example}.`);
  }
  const boundary = parseBoundary(flags.boundary, length, flags.cval);
  if (flags.cval !== undefined && flags.cval !== 0 && !boundary.modes.includes('constant')) {
    throw new InputError(`--cval has no effect under the boundary '${flags.boundary}'. Add --boundary constant.`);
  }
  for (const text of notesOn(stencil, boundary)) note(text);
  return { stencil, boundary };
}

/** The files that the STENCIL argument and `--machine` may name, which no output may replace. */
export function definitionFiles(argument: string, { machine }: PlanFlags): string[] {
  return [...(presetStencil(argument) ? [] : [argument]), ...machineFiles(machine)];
}
