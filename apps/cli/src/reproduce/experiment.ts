// Which measurements the evaluation takes, and how they become its results.
import type { Image, Machine } from '@sm/isa';
import { judgeClaims } from './claims';
import type { CompilerLoops } from './compiler-loop';
import type { Job, Outcome, Subject, Timing, Variation } from './jobs';
import { type Case, CELLS, type Cell, nameOf, type PaperCover, presetOf, SIZES, shapeOf } from './published';
import {
  byKey,
  type CoverPoint,
  METHODS,
  type Method,
  PUBLISHED_METHODS,
  type Results,
  type SchedulingPoint,
  type Sensitivity,
  type Summary,
  type TableCell,
} from './results';
import { geometricMean, rankCorrelation } from './statistics';

export interface Selection {
  includes(of: Case): boolean;
  readonly sensitivity: boolean;
}

type Lookup = (of: Case, subject: Subject) => Outcome;

const TIMED = ['autovec', ...METHODS] as const;

/** The first figure's panels, with the unrolling that the table pairs with each cover at that size. */
const COVER_PANELS: readonly [rank: 2 | 3, size: number, unrolls: Partial<Record<PaperCover, string>>][] = [
  [2, 64, { parallel: 'j8', orthogonal: 'j4' }],
  [2, 512, { parallel: 'j8', orthogonal: 'j4' }],
  [3, 8, { parallel: 'i8', orthogonal: 'i4', hybrid: 'i4' }],
  [3, 64, { parallel: 'i4k2', orthogonal: 'i4', hybrid: 'k4' }],
];

const COVER_POINTS: readonly Omit<CoverPoint, 'cycles'>[] = COVER_PANELS.flatMap(([rank, size, unrolls]) =>
  Object.entries(unrolls).flatMap(([cover, unroll]) =>
    [1, 2, 3, 4].map((order) => ({ family: 'star' as const, rank, order, size, cover: cover as PaperCover, unroll })),
  ),
);

/** Sensitivity takes one cell of each stencil. The grids that outgrow L2 go to those that are quick to time. */
const SAMPLED_SIZES: Readonly<Record<string, number>> = {
  'box2d-r1': 256,
  'box2d-r2': 64,
  'box2d-r3': 64,
  'star2d-r1': 256,
  'star2d-r2': 128,
  'star2d-r3': 128,
  'box3d-r1': 16,
  'box3d-r2': 8,
  'star3d-r1': 32,
  'star3d-r2': 16,
  'star3d-r3': 8,
};

const caseOf = ({ family, rank, order, size }: Case): Case => ({ family, rank, order, size });
const paperPlan = ({ cover, unroll }: Pick<Cell, 'cover' | 'unroll'>): Subject => ({
  schedule: 'paper',
  cover,
  unroll,
});
const subjectOf = (cell: Cell, method: Method | 'autovec'): Subject =>
  method === 'paper' ? paperPlan(cell) : method === 'chosen' ? {} : method;

const STAGES = ['naive', 'unrolled', 'scheduled'] as const;

function stageOf(cell: Cell, stage: (typeof STAGES)[number]): Subject {
  if (stage === 'scheduled') return paperPlan(cell);
  return {
    schedule: 'naive',
    cover: cell.cover,
    unroll: stage === 'unrolled' ? cell.unroll : cell.rank === 2 ? 'j1' : 'k1',
  };
}

function sampleOf(cells: readonly Cell[]): Cell[] {
  return Object.entries(SAMPLED_SIZES).flatMap(([preset, size]) => {
    const row = cells.filter((cell) => presetOf(cell) === preset);
    return row.find((cell) => cell.size === size) ?? row.slice(0, 1);
  });
}

function tableCell(cell: Cell, lookup: Lookup, loop: Subject | undefined): TableCell {
  const plain = (method: Method | 'autovec'): number => lookup(cell, subjectOf(cell, method)).cyclesWithPlainStores;
  const timings = byKey(TIMED, (method): Timing => {
    const { plan, cycles, instructions, outerProducts, binds } = lookup(cell, subjectOf(cell, method));
    return { plan, cycles, instructions, outerProducts, binds };
  });
  return {
    stencil: presetOf(cell),
    shape: shapeOf(cell),
    ...cell,
    speedup: byKey(METHODS, (method) => timings.autovec.cycles / timings[method].cycles),
    timings,
    speedupWithPlainStores: byKey(METHODS, (method) => plain('autovec') / plain(method)),
    speedupOverCompiler: loop ? byKey(METHODS, (method) => lookup(cell, loop).cycles / plain(method)) : null,
    autovecWithPlainStores: plain('autovec'),
    chosenWithPlainStores: plain('chosen'),
  };
}

function summaryOf(table: readonly TableCell[]): Summary {
  const correlation = (methods: readonly (typeof PUBLISHED_METHODS)[number][]): number | null =>
    rankCorrelation(
      methods.flatMap((method) => table.map((cell) => cell.speedupWithPlainStores[method])),
      methods.flatMap((method) => table.map((cell) => cell.published[method])),
    );
  const means = (kind: 'speedup' | 'speedupWithPlainStores' | 'speedupOverCompiler'): Record<Method, number> =>
    byKey(METHODS, (method) => geometricMean(table.flatMap((cell) => cell[kind]?.[method] ?? [])));
  const gains = table.map(({ timings }) => timings.paper.cycles / timings.chosen.cycles);
  return {
    speedup: means('speedup'),
    speedupWithPlainStores: means('speedupWithPlainStores'),
    speedupOverCompiler: table[0].speedupOverCompiler && means('speedupOverCompiler'),
    published: byKey(PUBLISHED_METHODS, (method) => geometricMean(table.map((cell) => cell.published[method]))),
    rankCorrelation: {
      ...byKey(PUBLISHED_METHODS, (method) => correlation([method])),
      all: correlation(PUBLISHED_METHODS),
    },
    chosenOverPaper: {
      mean: geometricMean(gains),
      least: Math.min(...gains),
      meanWithPlainStores: geometricMean(table.map((cell) => cell.timings.paper.cycles / cell.chosenWithPlainStores)),
    },
  };
}

function sensitivityOf(sample: readonly Cell[], assumed: Machine['figures'], lookup: Lookup): Sensitivity {
  const speedups = (cycles: (outcome: Outcome) => number): Record<Method, number> =>
    byKey(METHODS, (method) =>
      geometricMean(
        sample.map((cell) => cycles(lookup(cell, 'autovec')) / cycles(lookup(cell, subjectOf(cell, method)))),
      ),
    );
  return {
    cells: sample.map(nameOf),
    speedup: speedups((outcome) => outcome.cycles),
    figures: assumed.map(({ path, value }, at) => ({
      path,
      value,
      halved: speedups((outcome) => outcome.varied[2 * at]),
      doubled: speedups((outcome) => outcome.varied[2 * at + 1]),
    })),
  };
}

/** The jobs for a selection, each once, and how to make results of their outcomes. */
export function designExperiment(
  machine: Machine,
  selection: Selection,
  loops?: CompilerLoops,
): { jobs: Job[]; results(outcomes: ReadonlyMap<Job, Outcome>): Results } {
  const cells = CELLS.filter(selection.includes);
  const coverPoints = COVER_POINTS.filter(selection.includes);
  const staged = cells.filter(({ rank, size }) => size === SIZES[rank][0] || size === SIZES[rank].at(-1));
  const sample = selection.sensitivity ? sampleOf(cells) : [];
  const assumed = machine.figures.filter((figure) => figure.assumed && figure.value > 0);
  const variations = assumed.flatMap(({ path }) => [0.5, 2].map((factor): Variation => ({ path, factor })));

  const jobs = new Map<string, Job>();
  const keyOf = (of: Case, subject: Subject): string =>
    JSON.stringify([nameOf(of), subject], (key, value) => key === 'image' || value);
  const loopOf = (cell: Cell): Subject | undefined => loops && { image: loops.images.get(presetOf(cell)) as Image };
  const want = (of: Case, subject: Subject, varied = false): void => {
    const key = keyOf(of, subject);
    if (!jobs.has(key)) jobs.set(key, { of: caseOf(of), subject, variations: varied ? variations : [] });
  };
  for (const cell of cells) for (const method of TIMED) want(cell, subjectOf(cell, method), sample.includes(cell));
  for (const cell of loops ? cells : []) want(cell, loopOf(cell) as Subject);
  for (const point of coverPoints) want(point, paperPlan(point));
  for (const cell of staged) for (const stage of STAGES) want(cell, stageOf(cell, stage));

  const results = (outcomes: ReadonlyMap<Job, Outcome>): Results => {
    const lookup: Lookup = (of, subject) => outcomes.get(jobs.get(keyOf(of, subject)) as Job) as Outcome;
    const table = cells.map((cell) => tableCell(cell, lookup, loopOf(cell)));
    const covers = coverPoints.map((point) => ({ ...point, cycles: lookup(point, paperPlan(point)).cycles }));
    const scheduling = staged.map(
      (cell): SchedulingPoint => ({
        ...caseOf(cell),
        ...byKey(STAGES, (stage) => lookup(cell, stageOf(cell, stage)).cycles),
      }),
    );
    return {
      modelled: true,
      machine: machine.name,
      compiler: loops?.version ?? null,
      kernelsChecked: [...outcomes.values()].reduce((sum, outcome) => sum + outcome.checked, 0),
      summary: summaryOf(table),
      table,
      covers,
      scheduling,
      claims: judgeClaims({ table, covers, scheduling }),
      sensitivity: sample.length > 0 ? sensitivityOf(sample, assumed, lookup) : null,
    };
  };
  return { jobs: [...jobs.values()], results };
}
