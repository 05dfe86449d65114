import { init } from 'echarts';
import { type Result, ratio } from './report';

const PANELS = ['programs', 'in cache', 'large'] as const;
const PEERS = [
  { name: 'over the better of gcc and clang', peer: 'compiler', color: '#2a6fbb' },
  { name: 'over scheduled Halide', peer: 'Halide', color: '#e08a1e' },
];
const [WIDTH, HEIGHT, LABELS] = [900, 540, 104];

/** Our speedups as bars, in SVG: a panel for each of the main groups. */
export function plot(results: readonly Result[]): string {
  const panels = PANELS.map((group) => results.filter((result) => result.group === group));
  const most = Math.ceil(
    Math.max(...panels.flat().flatMap((row) => PEERS.map(({ peer }) => ratio(row, peer) || 0))) + 0.4,
  );
  const left = (panel: number): number => (panel * WIDTH) / PANELS.length + LABELS;
  const chart = init(null, null, { renderer: 'svg', ssr: true, width: WIDTH, height: HEIGHT });
  chart.setOption({
    animation: false,
    backgroundColor: '#ffffff',
    legend: { bottom: 4, itemGap: 56 },
    title: PANELS.map((text, at) => ({ text, left: left(at), top: 6, textStyle: { fontSize: 14 } })),
    grid: panels.map((rows, at) => ({
      left: left(at),
      top: 36,
      width: WIDTH / PANELS.length - LABELS - 16,
      height: 33 * rows.length,
    })),
    xAxis: panels.map((_, gridIndex) => ({ gridIndex, max: most, interval: 1, axisLabel: { formatter: '{value}×' } })),
    yAxis: panels.map((rows, gridIndex) => ({
      gridIndex,
      type: 'category',
      inverse: true,
      data: rows.map(({ name }) => name),
    })),
    series: panels.flatMap((rows, at) =>
      PEERS.map(({ name, peer, color }) => ({
        name,
        color,
        type: 'bar',
        xAxisIndex: at,
        yAxisIndex: at,
        data: rows.map((row) => ratio(row, peer).toFixed(2)),
        label: { show: true, position: 'right', fontSize: 10 },
        markLine: { symbol: 'none', label: { show: false }, lineStyle: { color: '#444444' }, data: [{ xAxis: 1 }] },
      })),
    ),
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return `${svg}\n`;
}
