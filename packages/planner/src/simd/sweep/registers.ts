// Decides which weights and inputs of a block wait in registers, so that the C compiler has nothing to spill.
//
// Partial sums always have a register. Some weights are resident: they are loaded once, before the loops. The registers
// that are left work as a cache for the other weights and for the inputs.
import { type Read, readKey } from './places';
import { liveAt, type PartialSum, type Step } from './steps';

/** How a step gets a weight or an input: it is there already, or is loaded to be used again, or for this step only. */
export type Fetch = 'held' | 'keep' | 'once';

export interface AllocatedStep extends Step {
  readonly weightFetch: Fetch;
  readonly inputFetch: Fetch;
  /** The row of the block that is complete after this step. */
  readonly finishes?: number;
}

export interface Allocation {
  readonly steps: readonly AllocatedStep[];
  /** The weights that are loaded once, before the loops. */
  readonly resident: readonly number[];
  readonly weightLoads: number;
  readonly inputLoads: readonly Read[];
  /** The most partial sums that are under way at once. */
  readonly mostLive: number;
}

/** What a block computes: `sums` values at each of its `vectors` places, of which `width` make a row. */
export interface Outputs {
  readonly vectors: number;
  readonly width: number;
  readonly sums: number;
}

/** A step may need one register for its weight and one for its input, besides the partial sums. */
const OPERAND_REGISTERS = 2;

interface Liveness {
  /** For each step, how many partial sums hold a register. */
  readonly live: readonly number[];
  /** The row that a step completes, for the steps that complete one. */
  readonly finishes: ReadonlyMap<number, number>;
}

/** An output lives until its whole row is complete and is stored. A merged input lives until its last use. */
function livenessOf(steps: readonly Step[], { vectors, width, sums }: Outputs): Liveness {
  const isOutput = (partial: PartialSum): boolean => partial < vectors * sums;
  const rowOf = (partial: PartialSum): number => Math.floor((partial % vectors) / width);
  const firstWrite = new Map<PartialSum, number>();
  const lastRead = new Map<PartialSum, number>();
  const lastWriteOfRow = new Map<number, number>();
  steps.forEach(({ into, from }, at) => {
    if (!firstWrite.has(into)) firstWrite.set(into, at);
    if (isOutput(into)) lastWriteOfRow.set(rowOf(into), at);
    if (typeof from === 'number') lastRead.set(from, at);
  });
  const lastOf = (partial: PartialSum): number =>
    (isOutput(partial) ? lastWriteOfRow.get(rowOf(partial)) : lastRead.get(partial)) as number;
  const live = liveAt(
    steps,
    [...firstWrite].map(([partial, first]) => [first, lastOf(partial)]),
  );
  return { live, finishes: new Map([...lastWriteOfRow].map(([row, at]) => [at, row])) };
}

// The operands of all the steps are numbered in order: each step's weight, and then its input.
const weightOperand = (step: number): number => 2 * step;
const inputOperand = (step: number): number => 2 * step + 1;
const NONE = -1;

/** For each operand, the next one that has the same value, or `NONE`. */
function nextUses(steps: readonly Step[]): Int32Array {
  const next = new Int32Array(2 * steps.length).fill(NONE);
  const latest = new Map<string | number, number>();
  const use = (value: string | number, operand: number): void => {
    const earlier = latest.get(value);
    if (earlier !== undefined) next[earlier] = operand;
    latest.set(value, operand);
  };
  steps.forEach(({ weight, from }, at) => {
    use(weight, weightOperand(at));
    if (typeof from !== 'number') use(readKey(from), inputOperand(at));
  });
  return next;
}

/** The operands of a step that come from memory. A weight of 1 or -1 needs no register, since it only adds or subtracts. */
function memoryOperands({ weight, from }: Step, at: number, resident: ReadonlySet<number>): number[] {
  const operands: number[] = [];
  if (Math.abs(weight) !== 1 && !resident.has(weight)) operands.push(weightOperand(at));
  if (typeof from !== 'number') operands.push(inputOperand(at));
  return operands;
}

function insertSorted(sorted: number[], value: number): void {
  let at = sorted.length;
  for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
  sorted[at] = value;
}

/**
 * How each operand is fetched, if `freeAt(step)` registers can cache values. When they run out, the value that is needed
 * last is dropped and loaded again later. That is Belady's rule, which gives the fewest loads.
 */
function planFetches(
  steps: readonly Step[],
  next: Int32Array,
  resident: ReadonlySet<number>,
  freeAt: (step: number) => number,
): Fetch[] {
  const fetches = Array<Fetch>(next.length).fill('held');
  // The operands whose values wait in registers, soonest first, and for each of them the operand that loaded the value.
  const waiting: number[] = [];
  const loadedBy = new Int32Array(next.length).fill(NONE);
  steps.forEach((step, at) => {
    const operands = memoryOperands(step, at, resident);
    // This step's own operands wait no longer, and need registers whether they were held or not.
    while (waiting.length > 0 && waiting[0] <= inputOperand(at)) waiting.shift();
    const room = Math.max(freeAt(at) - operands.length, 0);
    while (waiting.length > room) loadedBy[waiting.pop() as number] = NONE;

    for (const operand of operands) {
      if (loadedBy[operand] === NONE) {
        loadedBy[operand] = operand;
        fetches[operand] = 'once';
      } else {
        // Only now is it certain that the earlier load survived to be used again.
        fetches[loadedBy[operand]] = 'keep';
      }
      if (next[operand] === NONE) continue;
      loadedBy[next[operand]] = loadedBy[operand];
      insertSorted(waiting, next[operand]);
    }
  });
  return fetches;
}

/** A choice of resident weights, and what follows from it. */
interface Attempt {
  readonly resident: readonly number[];
  readonly fetches: readonly Fetch[];
  readonly loads: number;
}

/** The sets of weights that are worth trying as residents: the most often loaded, filling `spare` registers or fewer. */
function residentChoices(steps: readonly Step[], withoutResidents: readonly Fetch[], spare: number): number[][] {
  const loads = new Map<number, number>();
  steps.forEach(({ weight }, at) => {
    if (withoutResidents[weightOperand(at)] !== 'held') loads.set(weight, (loads.get(weight) ?? 0) + 1);
  });
  const weights = [...loads].sort((a, b) => b[1] - a[1]).map(([weight]) => weight);
  // If every weight is resident, the register that was set aside for a step's weight is free for one of them.
  const most = weights.length <= spare + 1 ? weights.length : spare;
  const counts = new Set([most, most - 1, most - 2, most - 3, Math.ceil(most / 2)]);
  return [...counts].filter((count) => count > 0).map((count) => weights.slice(0, count));
}

/** The allocation with the fewest loads, or nothing when the partial sums alone do not fit. Some registers may be `taken` at each step. */
export function allocate(
  steps: readonly Step[],
  outputs: Outputs,
  registers: number,
  taken: readonly number[] = [],
): Allocation | undefined {
  const { live: sums, finishes } = livenessOf(steps, outputs);
  const live = sums.map((count, at) => count + (taken[at] ?? 0));
  const [mostLive, mostTaken] = [sums, live].map((counts) => counts.reduce((a, b) => Math.max(a, b)));
  const spare = registers - mostTaken - OPERAND_REGISTERS;
  if (spare < 0) return undefined;

  const next = nextUses(steps);
  const attempt = (resident: readonly number[]): Attempt => {
    const fetches = planFetches(steps, next, new Set(resident), (at) => registers - live[at] - resident.length);
    return { resident, fetches, loads: fetches.reduce((count, fetch) => count + Number(fetch !== 'held'), 0) };
  };
  const plain = attempt([]);
  const { resident, fetches } = residentChoices(steps, plain.fetches, spare)
    .map(attempt)
    .reduce((best, other) => (other.loads < best.loads ? other : best), plain);

  const allocated = steps.map(({ into, weight, from }, at) => ({
    into,
    weight,
    from,
    weightFetch: fetches[weightOperand(at)],
    inputFetch: fetches[inputOperand(at)],
    finishes: finishes.get(at),
  }));
  return {
    steps: allocated,
    resident,
    weightLoads: allocated.filter((step) => step.weightFetch !== 'held').length,
    inputLoads: allocated.flatMap((step) => (step.inputFetch === 'held' ? [] : [step.from as Read])),
    mostLive,
  };
}
