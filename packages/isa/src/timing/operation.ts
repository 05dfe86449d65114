import { DISCARD } from '../state/cpu';
import { CALL, type Instruction, NON_TEMPORAL, READS_FLAGS, SETS_FLAGS } from '../table/entry';
import { slotValue, syntaxOf } from '../table/syntax';
import { type Calendar, toParts } from './calendar';
import { BYPASSES_L1, OVERWRITES, WRITES } from './hierarchy';
import { type Machine, timingOf } from './machine';

// Every register has a number in one scoreboard.
const FIRST = { general: 0, vector: 40, predicate: 72 };
const FLAGS = 88;
/** Never written, so always ready. */
const NO_SOURCE = 89;
export const REGISTERS = 90;

export const [COMPUTE, LOAD, STORE, PREFETCH, BRANCH, JUMP, SERIAL] = [0, 1, 2, 3, 4, 5, 6];

const KINDS: Readonly<Record<string, number>> = {
  load: LOAD,
  vectorLoad: LOAD,
  store: STORE,
  vectorStore: STORE,
  groupStore: STORE,
  prefetch: PREFETCH,
  branch: BRANCH,
  modeSwitch: SERIAL,
};

const ON_THE_CORE = /^(integer|multiply|divide|branch|load|store|prefetch|float.*|predicate|prefix|modeSwitch)$/;

interface RegisterList {
  readonly register: number;
  readonly next: RegisterList | undefined;
}

function listOf([register, ...rest]: readonly number[]): RegisterList | undefined {
  return register === undefined ? undefined : { register, next: listOf(rest) };
}

/** What the pipeline needs to know of one word, worked out once from its table entry and the machine. */
export interface Operation {
  readonly kind: number;
  readonly traits: number;
  readonly unit: Calendar;
  readonly latency: number;
  readonly occupancy: number;
  /** Whether it goes to the SME unit, on a machine that has one outside the core. */
  readonly isStreaming: boolean;
  /** For the hierarchy. A prefetch that stops at L2 bypasses L1. */
  readonly access: number;
  // Most instructions have two sources and one destination at most, and fields are quicker than arrays.
  readonly source0: number;
  readonly source1: number;
  readonly moreSources: RegisterList | undefined;
  readonly destination: number;
  readonly moreDestinations: RegisterList | undefined;
  /** A base register that is written back, or -1. */
  readonly base: number;
}

export function operationOf(
  instruction: Instruction,
  word: number,
  machine: Machine,
  units: ReadonlyMap<string, Calendar>,
): Operation {
  const { timing, traits } = instruction;
  const syntax = syntaxOf(instruction);
  const sources = new Set<number>(traits & READS_FLAGS ? [FLAGS] : []);
  const destinations = new Set<number>(traits & SETS_FLAGS ? [FLAGS] : traits & CALL ? [30] : []);
  let [base, vectors] = [-1, 1];
  for (const slot of syntax.slots) {
    if (slot.register === undefined) continue;
    const { file, reads, writes, writesBack, members } = slot.register;
    const first = slotValue(slot, word) | 0;
    const numbers = members?.(first) ?? [first];
    if (file === 'vector') vectors = Math.max(vectors, numbers.length);
    for (const register of numbers.map((number) => FIRST[file] + number)) {
      if (register === DISCARD) continue;
      if (reads) sources.add(register);
      if (writes) destinations.add(register);
      if (writesBack) base = register;
    }
  }
  const [source0 = NO_SOURCE, source1 = NO_SOURCE, ...moreSources] = sources;
  const [destination = DISCARD, ...moreDestinations] = destinations;
  const kind = timing === 'branch' && instruction.syntax.endsWith('r <Xn>') ? JUMP : (KINDS[timing] ?? COMPUTE);
  const pastL1 = kind === PREFETCH && (syntax.decode(word).c & 6) !== 0;
  const bypasses = pastL1 || (machine.caches.vectorsBypassL1 && /^(vector|group)/.test(timing));
  const overwrites = kind === STORE && ((traits & NON_TEMPORAL) !== 0 || !machine.caches.fetchOnStore);
  const { unit, latency, occupancy } = timingOf(machine, timing);
  const calendar = units.get(unit);
  if (calendar === undefined) throw new RangeError(`the machine ${machine.name} has no unit ${unit}`);
  return {
    kind,
    traits,
    unit: calendar,
    latency: latency | 0,
    occupancy: toParts(kind === COMPUTE ? vectors * occupancy : occupancy),
    isStreaming: !ON_THE_CORE.test(timing),
    access: (kind === STORE ? WRITES : 0) | (overwrites ? OVERWRITES : 0) | (bypasses ? BYPASSES_L1 : 0),
    source0,
    source1,
    moreSources: listOf(moreSources),
    destination,
    moreDestinations: listOf(moreDestinations),
    base,
  };
}
