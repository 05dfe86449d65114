// The emulator reports bare vectors. This finds the products that built one tile, and says what each stands for.
import type { OuterProductEvent } from '@sm/isa';
import type { PlanLine } from '@sm/planner';

/** A run as the lines see it. Cells are flat indices. */
export interface Run {
  readonly lanes: number;
  readonly stride: readonly number[];
  /** The values of each field. */
  readonly fields: readonly (ArrayLike<number> | undefined)[];
  readonly events: readonly OuterProductEvent[];
}

/** The cells `origin + row * rowStep + column`. */
export interface Tile {
  readonly origin: number;
  readonly rowStep: number;
}

/** An outer product that the method calls for. */
interface Expected {
  readonly line: PlanLine;
  readonly coefficients: readonly number[];
  /** The cells of the input vector, for each of the line's sources. */
  readonly reads: readonly (readonly number[])[];
  readonly input: readonly number[];
  /** The size of the input's terms, which sets its rounding error. */
  readonly size: number;
}

export interface Found extends Expected {
  readonly tile: Tile;
  /** An index into `Run.events`. */
  readonly event: number;
}

/** Loose enough for f32. The inputs are digits, so wrong ones are far off. */
const TOLERANCE = 1e-5;

export const dot = (a: readonly number[], b: readonly number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0);

/** A line along the unit-stride axis takes columns of the input, and its coefficients lie across the tile. */
export const isTransposed = ({ direction }: PlanLine): boolean => direction.indexOf(1) === direction.length - 1;

function expectedOf({ lanes, stride, fields }: Run, line: PlanLine, { origin, rowStep }: Tile): Expected[] {
  const [along, across] = isTransposed(line) ? [1, rowStep] : [rowStep, 1];
  const eachLane = Array.from({ length: lanes }, (_, lane) => lane);
  return Array.from({ length: line.outerProducts }, (_, q) => {
    const firsts = line.sources.map(({ offset }) => origin + dot(offset, stride) + q * along);
    const reads = firsts.map((first) => eachLane.map((lane) => first + lane * across));
    const terms = eachLane.map((lane) =>
      line.sources.map(({ field, scale }, source) => scale * (fields[field]?.[reads[source][lane]] ?? NaN)),
    );
    return {
      line,
      reads,
      coefficients: eachLane.map((lane) => line.weights[q - lane] ?? 0),
      input: terms.map((values) => values.reduce((sum, value) => sum + value)),
      size: Math.max(...terms.flat().map(Math.abs)),
    };
  });
}

function matches({ column, row }: OuterProductEvent, expected: Expected): boolean {
  const [coefficients, input] = isTransposed(expected.line) ? [row, column] : [column, row];
  return (
    expected.input.every((value, lane) => Math.abs(value - input[lane]) <= TOLERANCE * expected.size) &&
    expected.coefficients.every(
      (value, lane) => value === coefficients[lane] || Math.fround(value) === coefficients[lane],
    )
  );
}

/** The expected products, if from `first` on they are all that its ZA tile takes, in any order. */
function stretchFrom({ events }: Run, first: number, expected: readonly Expected[], tile: Tile): Found[] | undefined {
  const found: Found[] = [];
  let left = expected;
  for (let event = first; event < events.length && left.length > 0; event++) {
    if (events[event].tile !== events[first].tile) continue;
    const match = left.find((one) => matches(events[event], one));
    if (!match) return undefined;
    found.push({ ...match, tile, event });
    left = left.filter((one) => one !== match);
  }
  return left.length === 0 ? found : undefined;
}

/** The products by which these lines, of one sum and one pass, built the tile that has `cell` in its first row. */
export function follow(run: Run, lines: readonly PlanLine[], cell: number, rowStep: number): Found[] | undefined {
  for (let column = 0; column < run.lanes; column++) {
    const tile = { origin: cell - column, rowStep };
    const expected = lines.flatMap((line) => expectedOf(run, line, tile));
    for (const first of run.events.keys()) {
      const found = stretchFrom(run, first, expected, tile);
      if (found) return found;
    }
  }
  return undefined;
}
