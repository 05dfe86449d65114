// What a run prints when it has no --out.
import type { RunLayout, Stencil } from '@sm/ir';
import { type Chunk, type GridSink, pour } from '../files/stream';
import { rowShapes } from './batches';
import { type Bundle, bundlesOf, fileShape } from './bundles';
import { holdGrid } from './held';
import { previewSink, short, summarySink } from './preview';

/** Text about one result, once so many steps have run. */
export interface Shown {
  readonly sinks: ReadonlyMap<string, GridSink>;
  render(steps: number): string | Promise<string>;
}

function picture(stencil: Stencil, layout: RunLayout, bundle: Bundle): Shown {
  const preview = previewSink(bundle.name, fileShape(bundle, layout.resultShape), layout.dtype, stencil.firstIndex);
  if (!bundle.axes) return { sinks: new Map([[bundle.name, preview]]), render: preview.render };
  const held = holdGrid(stencil, layout, bundle, new Map());
  const render = async (steps: number): Promise<string> => {
    await pour(await held.whole(steps), layout.dtype, preview);
    return preview.render();
  };
  return { sinks: held.sinks, render };
}

function summary(bundle: Bundle, { dtype }: RunLayout, shapeAfter: (steps: number) => readonly number[]): Shown {
  const sink = summarySink(bundle.name, dtype);
  const render = (steps: number): string => `${sink.render(fileShape(bundle, shapeAfter(steps)))}\n`;
  return { sinks: new Map([[bundle.name, sink]]), render };
}

function lastValue(name: string): Shown {
  let last: number | undefined;
  const write = (chunk: Chunk): void => {
    last = chunk.at(-1) ?? last;
  };
  return {
    sinks: new Map([[name, { write }]]),
    render: () => (last === undefined ? '' : `${name} = ${short(last)}\n`),
  };
}

/** A picture of the main result, the range of its other components and of each recording, and each scalar's last value. */
export function shownResults(stencil: Stencil, layout: RunLayout): Shown {
  const rows = rowShapes(stencil, layout);
  const bundles = bundlesOf(stencil, [...stencil.results.keys(), ...rows.keys()]);
  const single = (name: string): Bundle => bundles.get(name) as Bundle;
  const [main] = bundlesOf(stencil, [...stencil.results.keys()]).values();
  const parts = main?.parts.filter((part) => stencil.results.has(part)) ?? [];
  const all = [
    ...parts.map((name, n) =>
      n === 0 ? picture(stencil, layout, single(name)) : summary(single(name), layout, () => layout.resultShape),
    ),
    ...[...rows].map(([name, row]) =>
      row.length === 0 ? lastValue(name) : summary(single(name), layout, (steps) => [steps, ...row]),
    ),
  ];
  return {
    sinks: new Map(all.flatMap(({ sinks }) => [...sinks])),
    render: async (steps: number): Promise<string> => (await Promise.all(all.map((one) => one.render(steps)))).join(''),
  };
}
