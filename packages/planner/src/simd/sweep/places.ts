// Places in a block, which count cells from its first on each axis.

export type Place = readonly number[];

/** The vector of a field that starts at a place. */
export interface Read {
  readonly field: number;
  readonly place: Place;
}

/** Equal for two reads of the same vector. */
export const readKey = ({ field, place }: Read): string => `${field} ${place}`;

export const columnOf = <T>(place: readonly T[]): T => place[place.length - 1];

export const plus = (a: Place, b: Place): number[] => a.map((x, axis) => x + b[axis]);

/** The places of a block's vectors, in C order. `extent` counts vectors on the last axis. */
export function blockPlaces(extent: readonly number[], lanes: number): number[][] {
  const along = (places: number[][], count: number, axis: number): number[][] => {
    const step = axis === extent.length - 1 ? lanes : 1;
    return places.flatMap((place) => Array.from({ length: count }, (_, at) => [...place, at * step]));
  };
  return extent.reduce(along, [[]]);
}

/** Orders lists of numbers as a dictionary would. */
export function compareLists(a: readonly number[], b: readonly number[]): number {
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return a[at] - b[at];
  return 0;
}

/** The lane of a column, if the block's first cell starts a vector. */
export const laneOf = (column: number, lanes: number): number => ((column % lanes) + lanes) % lanes;
