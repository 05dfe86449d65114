// Random programs whose statements read each other's results, which is what fusion and working in place must get right.
import { type Boundary, type DType, parseBoundary } from '@sm/ir';
import { Dice } from './oracle/dice';

export interface Coupled {
  readonly text: string;
  readonly rank: number;
  readonly boundary: Boundary;
  readonly dtype: DType;
}

const MODES = ['fixed', 'wrap', 'constant', 'nearest', 'reflect', 'mirror'];

export function coupledProgram(seed: number): Coupled {
  const dice = new Dice(seed);
  const rank = dice.pick([1, 2, 2, 3]);
  const axes = ['i', 'j', 'k'].slice(0, rank);
  const offset = (axis: number): number => {
    if (dice.chance(0.5)) return 0;
    return axis === rank - 1 && dice.chance(0.08) ? dice.pick([-18, -9, 8, 17]) : dice.pick([-2, -1, -1, 1, 1, 2]);
  };
  const cell = (near: boolean): string =>
    axes.map((name, axis) => `${name}${near ? `+${offset(axis)}`.replace('+-', '-') : ''}`).join(',');

  const stepped = ['u', 'v', 'w'].slice(0, dice.int(1, 3));
  // Each grid that can be read, as its text up to the space indices.
  let readable = [...stepped.map((name) => `${name}[t,`), ...(dice.chance(0.3) ? ['c['] : [])];
  const read = (): string => `${dice.pick([...readable, ...readable.slice(-2)])}${cell(dice.chance(0.8))}]`;
  const term = (): string => {
    const [a, b] = [read(), read()];
    const forms = [a, a, a, a, `${a}*${b}`, `min(${a}, ${b})`, `${a}/(2 + abs(${b}))`];
    return `${dice.weight(0.3)}*${dice.pick(dice.chance(0.04) ? [`${a}*d[${axes[rank - 1]}]`] : forms)}`;
  };
  const formula = (): string => Array.from({ length: dice.int(1, 4) }, term).join(' + ');

  const lines: string[] = [];
  for (const name of stepped) {
    while (dice.chance(0.35) && lines.length < 5) {
      const own = `m${lines.length}`;
      lines.push(`${dice.chance(0.25) ? 'let ' : ''}${own}[${axes}] = ${read()} * 0.4 + ${formula()}`);
      readable.push(`${own}[`);
    }
    const [now, older] = [`${name}[t,`, dice.chance(0.3) ? ` - 0.2*${name}[t-${dice.pick([1, 1, 2])},${axes}]` : ''];
    // A grid that is read only at its own cell from here on can be overwritten.
    const rest = readable.filter((grid) => grid !== now);
    if (rest.length > 0 && dice.chance(0.6)) readable = rest;
    lines.push(`${name}[t+1,${axes}] = 0.6*${now}${axes}]${older} + ${formula()}`);
    readable.push(`${name}[t+1,`);
    if (dice.chance(0.12))
      lines.push(`${name}[t+1,${axes.with(dice.int(0, rank - 1), dice.pick(['0', 'end']))}] = 0.25`);
  }
  if (dice.chance(0.15)) lines.push(`shown[${axes}] = ${formula()}`);
  if (dice.chance(0.2)) lines.push(`total = ${dice.pick(['maxof', 'minof', 'sumof'])}(abs(${formula()}))`);
  const everywhere = dice.pick(['fixed', 'fixed', 'fixed', 'wrap', undefined, undefined]);
  const modes = axes.map(() => everywhere ?? dice.pick(MODES));
  return {
    text: lines.join('\n'),
    rank,
    boundary: parseBoundary(`${modes}`, rank, 0.5),
    dtype: dice.pick(['f64', 'f32']),
  };
}
