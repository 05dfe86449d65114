import { type DType, didYouMean } from '@sm/ir';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseNumber } from './files/number';

/** An option with a fixed set of values, and a suggestion for a mistyped one. */
export function choice(flags: string, description: string, values: readonly string[]): Option {
  return new Option(flags, description).choices(values).argParser((text: string): string => {
    if (values.includes(text)) return text;
    throw new InvalidArgumentError(`Choose from ${values.join(', ')}.${didYouMean(text, values)}`);
  });
}

/** Another spelling of an option. It sets the same value, and `--help` does not list it. */
class Alias extends Option {
  private readonly original: Option;

  constructor(flags: string, original: Option) {
    super(flags);
    this.original = original;
    this.parseArg = original.parseArg;
    this.hideHelp();
  }

  override attributeName(): string {
    return this.original.attributeName();
  }
}

/** Adds a command's output option, which is `-o` with either `--out` or `--output`, and accepts the other spelling too. */
export function addOutputOption(command: Command, option: Option): Command {
  const other = option.long === '--out' ? '--output' : '--out';
  return command.addOption(option).addOption(new Alias(option.flags.replace(/^-o, --\w+/, other), option));
}

/** A parser for a whole number within bounds. */
export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text: string): number => {
    const value = /^\d+(e\d+)?$/.test(text.trim()) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number, ${range}.`);
  };
}

function realNumber(text: string): number {
  const value = parseNumber(text.trim().replace(/(?<=[\d.])f$/i, ''));
  if (value === undefined) throw new InvalidArgumentError(`'${text}' is not a number such as 0.25, 1e-3 or 1/3.`);
  return value;
}

function parseShape(text: string): number[] {
  const extents = text.split(/[x\u00d7,]/i).map((extent) => (/^\s*\d+\s*$/.test(extent) ? Number(extent) : 0));
  if (extents.length > 3 || !extents.every((extent) => extent >= 1 && Number.isSafeInteger(extent))) {
    throw new InvalidArgumentError('Give one to three extents of at least 1, as in 4096, 512x512 or 64x64x64.');
  }
  return extents;
}

/** `--shape`, as a `number[]`. */
export function shapeOption(description: string): Option {
  return new Option('--shape <shape>', description).argParser(parseShape);
}

function addParam(text: string, earlier: ReadonlyMap<string, number> = new Map()): Map<string, number> {
  const match = /^\s*([^=\s]+)\s*=(.*)$/s.exec(text);
  if (!match) throw new InvalidArgumentError('Write NAME=VALUE, as in alpha=0.1.');
  return new Map(earlier).set(match[1].normalize('NFKC'), realNumber(match[2]));
}

export interface StencilFlags {
  readonly param?: ReadonlyMap<string, number>;
  readonly boundary: string;
  readonly cval?: number;
  readonly shape?: readonly number[];
}

/** Adds the STENCIL argument, `--param`, `--boundary` and `--cval`. `loadStencil` reads them. */
export function addStencilFlags(command: Command): Command {
  return command
    .argument(
      '<stencil>',
      'a preset (2d5p, 3d27p, box2d-r2, star3d-r4, ...), a .stencil or .f90 file, a weights file (.npy, .json, .csv, .tsv, ' +
        '.txt) or a quoted statement',
    )
    .option('--param <name=value>', "set a scalar, or override the stencil's value (repeatable)", addParam)
    .option(
      '--boundary <mode>',
      'fixed, valid, constant, nearest, reflect, mirror or wrap; or one for each axis, as in wrap,nearest',
      'fixed',
    )
    .option('--cval <value>', 'what the boundary constant reads (default: 0)', realNumber);
}

const COVERS = ['auto', 'parallel', 'orthogonal', 'hybrid', 'minimal', 'diagonal', 'factored'] as const;
const SCHEDULES = ['auto', 'paper', 'naive'] as const;
const VECTOR_LENGTHS: readonly string[] = ['128', '256', '512', '1024', '2048'];

/** A flag that was not given is undefined, so that the planner's defaults apply. */
export interface PlanFlags {
  readonly cover?: (typeof COVERS)[number];
  readonly unroll?: string;
  readonly schedule?: (typeof SCHEDULES)[number];
  readonly mixed?: number;
  readonly shifts?: 'ext' | 'load';
  readonly dtype?: DType;
  readonly svl?: number;
  readonly sme?: 1 | 2;
  readonly machine?: string;
}

export function parseVectorLength(text: string): number {
  if (VECTOR_LENGTHS.includes(text)) return Number(text);
  throw new InvalidArgumentError(`It counts bits. Choose from ${VECTOR_LENGTHS.join(', ')}.`);
}

/** Adds the flags that every command which makes a plan has. */
export function addPlanFlags(command: Command): Command {
  const options = [
    choice('--cover <cover>', 'the coefficient lines that cover the weights; auto by default', COVERS),
    new Option('--unroll <factors>', 'tiles along each axis, as in j8 or i4k2'),
    choice('--schedule <schedule>', 'the order of loads and outer products; auto by default', SCHEDULES),
    new Option('--mixed <weights>', 'send lines of at most 0, 1 or 2 weights to the vector unit').argParser(
      wholeNumber(0, 2),
    ),
    choice('--shifts <shifts>', 'shifted inputs from EXT or from unaligned loads', ['ext', 'load']),
    choice('--dtype <dtype>', 'the precision; f64 by default, and f32 for a float32 grid', ['f64', 'f32']),
    new Option('--svl <bits>', "SME's vector length, 128 to 2048 (default: 512)").argParser(parseVectorLength),
    new Option(
      '--sme <version>',
      'the version of SME to use, 1 or 2 (default: 1, or on SME hardware what it has)',
    ).argParser(wholeNumber(1, 2)),
    new Option('--machine <machine>', 'the profile to plan for: paper, apple-m4 or a file'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Plan:'));
  return command;
}
