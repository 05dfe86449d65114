// The paper's three result figures.
import { COLOURS, drawFigure, type Figure, type Panel, type Series } from './chart';
import type { Case, PaperCover } from './published';
import { METHOD_NAMES, METHODS, type Method, PUBLISHED_METHODS, type Results } from './results';

const COVER_STYLES: Readonly<Record<PaperCover, { color: string; symbol: string }>> = {
  parallel: { color: COLOURS.blue, symbol: 'circle' },
  orthogonal: { color: COLOURS.orange, symbol: 'rect' },
  hybrid: { color: COLOURS.green, symbol: 'triangle' },
};
const METHOD_COLOURS: Readonly<Record<Method, string>> = {
  dlt: COLOURS.orange,
  tv: COLOURS.green,
  paper: COLOURS.sky,
  chosen: COLOURS.blue,
};

const BAR_WIDTH = 17;

const sizeLabel = ({ rank, size }: Case): string => `${size}${rank === 2 ? '\u00b2' : '\u00b3'}`;
const bySize = (point: Case): string => `${point.rank}D, ${sizeLabel(point)}`;
const bars = (name: string, color: string, data: number[]): Series => ({ type: 'bar', name, color, data, barGap: 0 });

function groups<T, K>(points: readonly T[], key: (point: T) => K): [K, T[]][] {
  return [...new Set(points.map(key))].map((name) => [name, points.filter((point) => key(point) === name)]);
}

function coversFigure({ covers }: Results): Figure {
  const panels = groups(covers, bySize).map(
    ([title, points]): Panel => ({
      title,
      categories: groups(points, ({ order }) => String(order)).map(([order]) => order),
      series: groups(points, ({ cover }) => cover).map(([name, line]) => ({
        type: 'line',
        name,
        ...COVER_STYLES[name],
        symbolSize: 8,
        data: line.map(({ cycles, size, rank }) => cycles / size ** rank),
      })),
    }),
  );
  return {
    title: "Stars under the paper's covers (lower is faster)",
    x: 'radius',
    y: 'modelled cycles per cell',
    panels,
  };
}

function schedulingFigure({ scheduling }: Results): Figure {
  const stages = [
    ['naive', 'one tile at a time', COLOURS.grey],
    ['unrolled', 'unrolled', COLOURS.orange],
    ['scheduled', 'unrolled and scheduled', COLOURS.blue],
  ] as const;
  const panels = groups(scheduling, bySize).map(
    ([title, points]): Panel => ({
      title,
      categories: points.map(({ family, order }) => `${family} ${order}`),
      series: stages.map(([stage, name, color]) =>
        bars(
          name,
          color,
          points.map((point) => point.naive / point[stage]),
        ),
      ),
    }),
  );
  return { title: 'Unrolling and scheduling', x: 'stencil and radius', y: 'modelled speedup', panels };
}

/** The published value of each bar is a marker, moved sideways to stand over it. */
function methodsFigure({ table }: Results): Figure {
  const first = table.filter(({ order }) => order === 1);
  const panels = groups(first, ({ family, rank }) => `${rank}D ${family}`).map(
    ([title, cells]): Panel => ({
      title,
      categories: cells.map(sizeLabel),
      series: [
        ...METHODS.map((method) => ({
          ...bars(
            METHOD_NAMES[method],
            METHOD_COLOURS[method],
            cells.map((cell) => cell.speedupWithPlainStores[method]),
          ),
          barWidth: BAR_WIDTH,
        })),
        ...PUBLISHED_METHODS.map(
          (method, at): Series => ({
            type: 'line',
            name: 'published',
            itemStyle: { color: '#000000', borderColor: '#ffffff', borderWidth: 1 },
            lineStyle: { width: 0 },
            symbol: 'diamond',
            symbolSize: 11,
            symbolOffset: [(at - (METHODS.length - 1) / 2) * BAR_WIDTH, 0],
            data: cells.map((cell) => cell.published[method]),
          }),
        ),
      ],
    }),
  );
  return {
    title: 'Speedup over auto-vectorization at radius 1, with ordinary stores',
    x: 'size',
    y: 'modelled speedup',
    panels,
  };
}

/** By file name. A figure without data has no file. */
export function plotFiles(results: Results): [name: string, svg: string][] {
  const figures = {
    covers: coversFigure(results),
    scheduling: schedulingFigure(results),
    methods: methodsFigure(results),
  };
  return Object.entries(figures).flatMap(([name, figure]) =>
    figure.panels.length > 0 ? [[`${name}.svg`, drawFigure(figure)]] : [],
  );
}
