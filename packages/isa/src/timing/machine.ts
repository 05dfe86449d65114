import { type BasicClass, FINER_CLASSES, TIMING_CLASSES, type TimingClass } from '../table/entry';

export interface InstructionTiming {
  /** A key of `Machine.units`. */
  readonly unit: string;
  /** Cycles until the result can be used. For a load, on a hit in the first cache that it looks in. */
  readonly latency: number;
  /** Cycles for which it holds one pipe: for each cache line that a load or store touches, and else for each vector of a group. */
  readonly occupancy: number;
}

export interface CacheLevel {
  readonly bytes: number;
  readonly ways: number;
  readonly outstandingMisses: number;
}

/** One number of a profile, and where it comes from. */
export interface Figure {
  /** Its place in the profile, such as `instructions.outerProduct.latency`. */
  readonly path: string;
  readonly value: number;
  readonly assumed: boolean;
  /** It was chosen so that the model agrees with the timings that the note names. Such a figure is not `assumed`. */
  readonly fitted?: boolean;
  /** The source, or the reason for the assumption. */
  readonly note: string;
}

/** What the timing model knows of a CPU. Times are in cycles. It is plain data, and can be sent to a worker. */
export interface Machine {
  readonly name: string;
  readonly description: string;
  readonly core: {
    readonly gigahertz: number;
    readonly issueWidth: number;
    readonly window: number;
    readonly storeBuffer: number;
    readonly mispredictPenalty: number;
    /** How many earlier branches a prediction takes into account, up to 32. */
    readonly branchHistory: number;
    /** Whether SVE works outside streaming mode, as it does unless this is false. */
    readonly sve?: boolean;
  };
  /** How many pipes each unit has. */
  readonly units: Readonly<Record<string, number>>;
  readonly instructions: Readonly<
    Record<BasicClass, InstructionTiming> & Partial<Record<TimingClass, Partial<InstructionTiming>>>
  >;
  /** For a machine whose streaming instructions go to a unit outside the core. A figure that is left out costs nothing. */
  readonly smeUnit?: {
    /** How many of them may be on their way at once. */
    readonly queue?: number;
    /** The cycles for which a store of the core holds up the outer products, and one to a cache line that the unit uses. */
    readonly coreStore?: number;
    readonly sharedLineStore?: number;
    /** The further cycles for which a load or a store holds its pipe, if its address is no multiple of a vector's bytes. */
    readonly unaligned?: number;
  };
  readonly caches: {
    readonly lineBytes: number;
    /** Whether SVE and SME loads and stores go straight to L2. */
    readonly vectorsBypassL1: boolean;
    /** Whether a store that misses reads its line from memory first. */
    readonly fetchOnStore: boolean;
  };
  readonly l1: CacheLevel;
  /** Its latency adds to that of a load, and so does memory's. */
  readonly l2: CacheLevel & { readonly latency: number; readonly bytesPerCycle: number };
  /** Reads and writes take turns on one channel. */
  readonly memory: {
    readonly latency: number;
    readonly readBytesPerCycle: number;
    readonly writeBytesPerCycle: number;
  };
  /** Distances count cache lines. */
  readonly prefetcher: { readonly streams: number; readonly l1Distance: number; readonly l2Distance: number };
  /** Every number above. */
  readonly figures: readonly Figure[];
}

export interface Range {
  readonly least: number;
  readonly most: number;
  readonly kind: 'real' | 'whole' | 'power of two';
}

const real = (least: number, most: number): Range => ({ least, most, kind: 'real' });
const whole = (least: number, most: number): Range => ({ least, most, kind: 'whole' });

export const PIPES: Range = whole(1, 64);

/** What a profile holds besides its units, by path. */
export const SCHEMA: ReadonlyMap<string, Range | 'switch' | 'unit'> = new Map<string, Range | 'switch' | 'unit'>([
  ['core.gigahertz', real(0.001, 100)],
  ['core.issueWidth', whole(1, 64)],
  ['core.window', whole(1, 8192)],
  ['core.storeBuffer', whole(1, 4096)],
  ['core.mispredictPenalty', whole(0, 1000)],
  ['core.branchHistory', whole(0, 32)],
  ['core.sve', 'switch'],
  ...[...TIMING_CLASSES, ...Object.keys(FINER_CLASSES)].flatMap((name): [string, Range | 'unit'][] => [
    [`instructions.${name}.unit`, 'unit'],
    [`instructions.${name}.latency`, whole(0, 1000)],
    [`instructions.${name}.occupancy`, real(0, 1000)],
  ]),
  ['smeUnit.queue', whole(1, 8192)],
  ['smeUnit.coreStore', real(0, 1000)],
  ['smeUnit.sharedLineStore', real(0, 1000)],
  ['smeUnit.unaligned', real(0, 1000)],
  ['caches.lineBytes', { least: 16, most: 1024, kind: 'power of two' }],
  ['caches.vectorsBypassL1', 'switch'],
  ['caches.fetchOnStore', 'switch'],
  ['l1.bytes', whole(1024, 2 ** 24)],
  ['l1.ways', whole(1, 64)],
  ['l1.outstandingMisses', whole(1, 4096)],
  ['l2.bytes', whole(1024, 2 ** 28)],
  ['l2.ways', whole(1, 64)],
  ['l2.outstandingMisses', whole(1, 4096)],
  ['l2.latency', whole(0, 1000)],
  ['l2.bytesPerCycle', real(0.25, 4096)],
  ['memory.latency', whole(0, 5000)],
  ['memory.readBytesPerCycle', real(0.25, 4096)],
  ['memory.writeBytesPerCycle', real(0.25, 4096)],
  ['prefetcher.streams', whole(0, 256)],
  ['prefetcher.l1Distance', whole(0, 256)],
  ['prefetcher.l2Distance', whole(0, 256)],
]);

export function isOptional(path: string): boolean {
  const [part, name] = path.split('.');
  return part === 'smeUnit' || path === 'core.sve' || (part === 'instructions' && name in FINER_CLASSES);
}

/** A class's figures, of which a finer class takes those that the profile leaves out from the coarser one. */
export function timingOf({ instructions }: Machine, name: TimingClass): InstructionTiming {
  const coarser = (FINER_CLASSES as Partial<Record<TimingClass, BasicClass>>)[name] ?? (name as BasicClass);
  return { ...instructions[coarser], ...instructions[name] };
}

type Tree = Readonly<Record<string, unknown>>;

/** A copy of `tree` with `value` at `path`. */
export function withValue(tree: Tree, [key, ...rest]: readonly string[], value: unknown): Tree {
  return { ...tree, [key]: rest.length === 0 ? value : withValue((tree[key] ?? {}) as Tree, rest, value) };
}

/** The machine with one of its figures multiplied, and then brought to the nearest value that a profile allows. */
export function scaleFigure(machine: Machine, path: string, factor: number): Machine {
  const figure = machine.figures.find((candidate) => candidate.path === path);
  if (figure === undefined) throw new RangeError(`the machine ${machine.name} has no figure ${path}`);
  if (!(factor > 0)) throw new RangeError(`a figure is scaled by a positive number, not ${factor}`);
  const { least, most, kind } = (SCHEMA.get(path) ?? PIPES) as Range;
  const exact = Math.max(least, Math.min(most, figure.value * factor));
  const value = { real: exact, whole: Math.round(exact), 'power of two': 2 ** Math.round(Math.log2(exact)) }[kind];
  const scaled: Figure = { path, value, assumed: true, note: `${factor} times ${figure.value}` };
  const figures = machine.figures.map((other) => (other === figure ? scaled : other));
  return withValue({ ...machine, figures }, path.split('.'), value) as unknown as Machine;
}
