// Linear-scan register allocation. A value keeps one register for its whole life, or lives in memory.
import type { Code } from './code';
import type { Bank, Physical, Virtual } from './instruction';

const range = (from: number, to: number): number[] => Array.from({ length: to - from + 1 }, (_, at) => from + at);

/** Not here: p0, x12 and x30, which have fixed jobs, x18, which some systems reserve, and the frame pointer. */
const AVAILABLE: Record<Bank, number[]> = {
  x: [...range(0, 11), ...range(13, 17), ...range(19, 28)],
  z: range(0, 31),
  // Loads, stores and outer products take only the first eight predicates.
  p: range(1, 7),
};

/** Once anything spills, these carry spilled values to the one bundle that uses them. */
export const CARRIERS: Record<Bank, number[]> = { x: [15, 16, 17, 14], z: [29, 30, 31], p: [6, 7] };

/** Groups fill the registers from the top, below the carriers, and factors from the bottom. */
const ROLES = {
  group: { size: 4, firsts: [24, 20, 16, 12, 8, 4] },
  factor: { size: 1, firsts: range(0, 15) },
};

/** How much more often we expect a loop's body to run than the code around it. */
const LOOP_WEIGHT = 8;

export interface Life {
  readonly register: Virtual;
  readonly start: number;
  end: number;
  /** Its uses, weighted by how often they run. */
  uses: number;
}

export interface Allocation {
  /** By register id. A value without a number is spilled, and one without a life is never read. */
  readonly numbers: readonly (number | undefined)[];
  readonly lives: readonly (Life | undefined)[];
}

/** Bundle i reads at 2i and writes at 2i + 1, so a result may take the register of an operand that dies. */
function livesOf(code: Code): { lives: Life[]; calls: number[] } {
  const lives: Life[] = [];
  const calls: number[] = [];
  const loops: { start: number; carried: Set<Life> }[] = [];
  code.bundles.forEach(({ registers, result, mark }, at) => {
    if (mark === 'loop') loops.push({ start: 2 * at, carried: new Set() });
    if (mark === 'end-loop') for (const life of loops.pop()?.carried ?? []) life.end = 2 * at;
    if (mark === 'call') calls.push(2 * at);
    for (const register of registers) {
      const position = 2 * at + (register === result ? 1 : 0);
      lives[register.id] ??= { register, start: position, end: position, uses: 0 };
      const life = lives[register.id];
      life.end = position;
      life.uses += LOOP_WEIGHT ** loops.length;
      loops.find((loop) => loop.start > life.start)?.carried.add(life);
    }
  });
  return { lives, calls };
}

/** When each vector register is taken by a value that cannot be spilled. */
class Bookings {
  /** By register, in order of time. */
  private readonly lives: Life[][] = range(0, 31).map(() => []);

  allows(number: number, life: Life): boolean {
    const booked = this.lives[number];
    let [low, high] = [0, booked.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (booked[middle].end < life.start) low = middle + 1;
      else high = middle;
    }
    return low === booked.length || booked[low].start > life.end;
  }

  /** Lives must come in the order of their starts. Returns the first register. */
  book(life: Life, role: keyof typeof ROLES): number {
    const { size, firsts } = ROLES[role];
    const first = firsts.find((one) => range(one, one + size - 1).every((number) => this.allows(number, life)));
    if (first === undefined) throw new Error('a kernel has too many groups and factors live at once');
    for (const number of range(first, first + size - 1)) this.lives[number].push(life);
    return first;
  }
}

/** Gives out the numbers, and returns whether they were enough. */
function scan(
  lives: readonly Life[],
  available: readonly number[],
  numbers: (number | undefined)[],
  bookings?: Bookings,
): boolean {
  const density = (life: Life): number => life.uses / (life.end - life.start + 1);
  const holders = new Map<number, Life>();
  let enough = true;
  let turn = 0;
  for (const life of lives) {
    const isAllowed = (number: number): boolean =>
      available.includes(number) && bookings?.allows(number, life) !== false;
    const isFree = (number: number): boolean => isAllowed(number) && (holders.get(number)?.end ?? -1) < life.start;
    const { like, after, id } = life.register;
    const wishes = [like && numbers[like.id], after && (numbers[after.id] ?? Number.NaN) + 1];
    // Going round the registers leaves stretches of free neighbours, which the `after` wishes need.
    const order = [...wishes, ...available.slice(turn), ...available.slice(0, turn)];
    let number = order.find((wish) => wish !== undefined && isFree(wish));
    if (number === undefined) {
      enough = false;
      const rivals = [...holders].flatMap(([held, holder]) => (isAllowed(held) ? [holder] : []));
      const victim = rivals.reduce((a, b) => (density(b) < density(a) ? b : a), life);
      number = numbers[victim.register.id];
      numbers[victim.register.id] = undefined;
    }
    if (number === undefined) continue;
    if (number !== wishes[0]) turn = (available.indexOf(number) + 1) % available.length;
    numbers[id] = number;
    holders.set(number, life);
  }
  return enough;
}

export function allocate(code: Code, reserved: readonly Physical[]): Allocation {
  const { lives, calls } = livesOf(code);
  const numbers: (number | undefined)[] = [];
  const crossesCall = (life: Life): boolean => calls.some((call) => life.start < call && call < life.end);
  for (const bank of ['x', 'z', 'p'] as const) {
    const inBank = lives.filter((life) => life.register.bank === bank).sort((a, b) => a.start - b.start);
    const all = inBank.filter((life) => !life.register.role);
    const bookings = all.length < inBank.length ? new Bookings() : undefined;
    for (const life of inBank)
      if (life.register.role) numbers[life.register.id] = bookings?.book(life, life.register.role);
    const available = AVAILABLE[bank].filter(
      (number) => !reserved.some((one) => one.bank === bank && one.number === number),
    );
    const wanting = all.filter((life) => !crossesCall(life));
    if (wanting.length === all.length && scan(wanting, available, numbers, bookings)) continue;
    for (const life of all) numbers[life.register.id] = undefined;
    scan(
      wanting,
      available.filter((number) => !CARRIERS[bank].includes(number)),
      numbers,
      bookings,
    );
  }
  return { numbers, lives };
}
