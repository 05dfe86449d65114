import { init } from 'echarts';
import { type Result, ratio } from './report';

const PEERS = [
  { name: 'over the better of gcc and clang', peer: 'compiler', color: '#2a6fbb' },
  { name: 'over scheduled Halide', peer: 'Halide', color: '#e08a1e' },
];
/** It is narrow enough to read on a phone. */
const [WIDTH, ROW, LABELS, TOP] = [400, 30, 116, 52];

/** Our speedups on whole programs as bars, in SVG. */
export function plot(results: readonly Result[]): string {
  const rows = results.filter(({ group }) => group === 'programs');
  const most = Math.ceil(Math.max(...rows.flatMap((row) => PEERS.map(({ peer }) => ratio(row, peer) || 0))) + 0.4);
  const chart = init(null, null, { renderer: 'svg', ssr: true, width: WIDTH, height: TOP + ROW * rows.length + 28 });
  chart.setOption({
    animation: false,
    backgroundColor: '#ffffff',
    legend: { top: 4, left: LABELS, orient: 'vertical', itemGap: 6 },
    grid: { left: LABELS, top: TOP, right: 16, height: ROW * rows.length },
    xAxis: { max: most, interval: 1, axisLabel: { formatter: '{value}×' } },
    yAxis: { type: 'category', inverse: true, data: rows.map(({ name }) => name) },
    series: PEERS.map(({ name, peer, color }) => ({
      name,
      color,
      type: 'bar',
      data: rows.map((row) => (ratio(row, peer) ? ratio(row, peer).toFixed(2) : '-')),
      label: { show: true, position: 'right', fontSize: 11 },
      markLine: { symbol: 'none', label: { show: false }, lineStyle: { color: '#444444' }, data: [{ xAxis: 1 }] },
    })),
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return `${svg}\n`;
}
