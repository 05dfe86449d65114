// The data of the table and the figures, as CSV. No field holds a comma.
import { presetOf } from './published';
import { METHODS, PUBLISHED_METHODS, type Results, type TableCell } from './results';

type Row = Readonly<Record<string, string | number>>;

const csv = (rows: readonly Row[]): string =>
  `${[Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.join(',')).join('\n')}\n`;

function speedupRow({ stencil, size, cover, unroll, timings, speedup, published, ...cell }: TableCell): Row {
  return Object.fromEntries([
    ...Object.entries({ stencil, size, cover, unroll }),
    ...Object.entries(timings).map(([method, { cycles }]) => [`${method}_modelled_cycles`, cycles]),
    ...METHODS.map((method) => [`${method}_modelled_speedup`, speedup[method]]),
    ...PUBLISHED_METHODS.map((method) => [`${method}_published_speedup`, published[method]]),
    ...METHODS.map((method) => [`${method}_modelled_speedup_with_plain_stores`, cell.speedupWithPlainStores[method]]),
    ...METHODS.map((method) => [`${method}_modelled_speedup_over_compiler`, cell.speedupOverCompiler?.[method] ?? '']),
  ]);
}

/** By file name. A table without rows has no file. */
export function dataFiles({ table, covers, scheduling, sensitivity }: Results): [name: string, text: string][] {
  const tables: Record<string, Row[]> = {
    table: table.map(speedupRow),
    covers: covers.map((point) => {
      const { size, cover, unroll, cycles } = point;
      return { stencil: presetOf(point), size, cover, unroll, modelled_cycles: cycles };
    }),
    scheduling: scheduling.map((point) => ({
      stencil: presetOf(point),
      size: point.size,
      naive_modelled_cycles: point.naive,
      unrolled_modelled_cycles: point.unrolled,
      scheduled_modelled_cycles: point.scheduled,
    })),
    methods: table.filter(({ order }) => order === 1).map(speedupRow),
    sensitivity: (sensitivity?.figures ?? []).flatMap((figure) =>
      (['halved', 'doubled'] as const).map((change) => ({
        figure: figure.path,
        assumed: figure.value,
        change,
        ...Object.fromEntries(METHODS.map((method) => [`${method}_modelled_speedup`, figure[change][method]])),
      })),
    ),
  };
  return Object.entries(tables).flatMap(([name, rows]) => (rows.length > 0 ? [[`${name}.csv`, csv(rows)]] : []));
}
