export interface Cell {
  readonly row: number;
  readonly column: number;
}

const MOVES: ReadonlyMap<string, Cell> = new Map([
  ['ArrowUp', { row: -1, column: 0 }],
  ['ArrowDown', { row: 1, column: 0 }],
  ['ArrowLeft', { row: 0, column: -1 }],
  ['ArrowRight', { row: 0, column: 1 }],
]);

/** Where an arrow key leads in a grid. It takes the event, so that the page does not scroll. */
export function afterArrowKey(event: KeyboardEvent, from: Cell, rows: number, columns: number): Cell | undefined {
  const move = MOVES.get(event.key);
  if (!move || event.altKey || event.metaKey) return undefined;
  event.preventDefault();
  const within = (at: number, extent: number): number => Math.max(0, Math.min(at, extent - 1));
  return { row: within(from.row + move.row, rows), column: within(from.column + move.column, columns) };
}
