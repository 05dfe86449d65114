// A figure of several panels as SVG, drawn by ECharts.
import { BarChart, type BarSeriesOption, LineChart, type LineSeriesOption } from 'echarts/charts';
import { GridComponent, LegendComponent, TitleComponent } from 'echarts/components';
import { init, use } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';

export type Series = BarSeriesOption | LineSeriesOption;

export interface Panel {
  readonly title: string;
  readonly categories: readonly string[];
  readonly series: readonly Series[];
}

export interface Figure {
  readonly title: string;
  readonly x: string;
  readonly y: string;
  readonly panels: readonly Panel[];
}

/** Okabe and Ito's colours, which stay distinct for colour-blind readers. */
export const COLOURS = {
  orange: '#e69f00',
  green: '#009e73',
  sky: '#56b4e9',
  blue: '#0072b2',
  grey: '#aaaaaa',
} as const;

const [COLUMNS, WIDTH, HEADER, PANEL_WIDTH, PANEL_HEIGHT] = [2, 880, 72, 440, 270];
const INK = '#222222';

export function drawFigure({ title, x, y, panels }: Figure): string {
  use([BarChart, LineChart, GridComponent, LegendComponent, TitleComponent, SVGRenderer]);
  const height = HEADER + Math.ceil(panels.length / COLUMNS) * PANEL_HEIGHT;
  const corners = panels.map((_, at) => ({
    left: (at % COLUMNS) * PANEL_WIDTH + 62,
    top: HEADER + Math.floor(at / COLUMNS) * PANEL_HEIGHT,
  }));
  const axis = { nameLocation: 'middle', nameTextStyle: { color: INK }, axisLabel: { color: INK, interval: 0 } };
  const heading = (text: string, fontSize: number): object => ({
    text,
    padding: 0,
    textStyle: { fontSize, color: INK },
  });
  const chart = init(null, null, { renderer: 'svg', ssr: true, width: WIDTH, height });
  chart.setOption({
    animation: false,
    backgroundColor: '#ffffff',
    title: [
      { ...heading(title, 16), left: 'center', top: 12 },
      ...panels.map((panel, at) => ({ ...heading(panel.title, 13), ...corners[at] })),
    ],
    legend: { top: 38, itemGap: 20, textStyle: { color: INK } },
    grid: corners.map(({ left, top }) => ({ left, top: top + 26, width: PANEL_WIDTH - 84, height: PANEL_HEIGHT - 84 })),
    xAxis: panels.map(({ categories }, gridIndex) => ({ ...axis, gridIndex, name: x, nameGap: 26, data: categories })),
    yAxis: panels.map((_, gridIndex) => ({ ...axis, gridIndex, name: y, nameGap: 36 })),
    series: panels.flatMap(({ series }, at) =>
      series.map((one) => ({ ...one, silent: true, xAxisIndex: at, yAxisIndex: at })),
    ),
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return `${svg}\n`;
}
