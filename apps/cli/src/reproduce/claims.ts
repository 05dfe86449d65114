// What the paper's evaluation says, each as a list of comparisons that the data can bear out or not.
import { type Case, type PaperCover, SIZES } from './published';
import type { Claim, CoverPoint, PublishedMethod, Results, SchedulingPoint, Tally } from './results';

type Data = Pick<Results, 'table' | 'covers' | 'scheduling'>;
type Row = Case & Readonly<Record<PublishedMethod, number>>;

const isSmallest = ({ rank, size }: Case): boolean => size === SIZES[rank][0];
const isLargest = ({ rank, size }: Case): boolean => size === SIZES[rank].at(-1);

/** The points that are like `point` in every way but those that `change` sets or, with undefined, leaves open. */
function like<T extends Case>(points: readonly T[], point: Case, change: Partial<Record<keyof Case, unknown>>): T[] {
  const wanted = { ...point, ...change };
  const keys = ['family', 'rank', 'order', 'size'] as const;
  return points.filter((other) => keys.every((key) => wanted[key] === undefined || wanted[key] === other[key]));
}

/** Tests each point against its counterparts, where it has any. */
function against<T>(points: readonly T[], others: (point: T) => T[], test: (point: T, other: T) => boolean): boolean[] {
  return points.flatMap((point) => {
    const rivals = others(point).filter((other) => other !== point);
    return rivals.length > 0 ? [rivals.every((other) => test(point, other))] : [];
  });
}

const boxes = <T extends Case>(points: readonly T[]): T[] => points.filter(({ family }) => family === 'box');
const stars = <T extends Case>(points: readonly T[], rank: number): T[] =>
  points.filter((point) => point.family === 'star' && point.rank === rank);
const gainsMore = (a: Row, b: Row): boolean => a.paper > b.paper;

const ABOUT_THE_TABLE: Readonly<Record<string, (rows: readonly Row[]) => boolean[]>> = {
  'Outer products beat auto-vectorization': (rows) => rows.map(({ paper }) => paper > 1),
  'In 3D they beat DLT and TV too': (rows) =>
    rows.filter(({ rank }) => rank === 3).map(({ paper, dlt, tv }) => paper > Math.max(dlt, tv)),
  'Boxes gain 3 to 5 times': (rows) => boxes(rows).map(({ paper }) => paper >= 3 && paper <= 5),
  '2D stars gain about 1.5 times (1.2 to 1.8)': (rows) =>
    stars(rows, 2).map(({ paper }) => paper >= 1.2 && paper <= 1.8),
  'Below the largest size, a box gains more than the star of its order': (rows) =>
    against(
      boxes(rows).filter((row) => !isLargest(row)),
      (box) => like(rows, box, { family: 'star' }),
      gainsMore,
    ),
  '3D stars gain more than 2D stars': (rows) =>
    against(
      stars(rows, 3),
      (star) => like(rows, star, { rank: 2, size: SIZES[2][SIZES[3].indexOf(star.size)] }),
      gainsMore,
    ),
  'The gain grows with the order': (rows) =>
    against(rows, (row) => like(rows, row, { order: row.order - 1 }), gainsMore),
  'The gain is greatest at the smallest size': (rows) =>
    against(rows.filter(isSmallest), (row) => like(rows, row, { size: undefined }), gainsMore),
  'At 512^2 and order 1, TV beats outer products': (rows) =>
    rows.filter((row) => row.rank === 2 && row.order === 1 && isLargest(row)).map(({ tv, paper }) => tv > paper),
  'TV gains little or loses in 3D (under 1.5)': (rows) =>
    rows.filter(({ rank }) => rank === 3).map(({ tv }) => tv < 1.5),
};

function fastest({ covers }: Data, cover: PaperCover, where: (point: CoverPoint) => boolean): boolean[] {
  const points = covers.filter((point) => point.cover === cover && where(point));
  return against(
    points,
    (point) => like(covers, point, {}),
    (a, b) => a.cycles < b.cycles,
  );
}

function flatterThanParallel({ covers }: Data): boolean[] {
  const growths = covers
    .filter(({ order }) => order === 1)
    .flatMap((first) =>
      like(covers, first, { order: 4 })
        .filter(({ cover }) => cover === first.cover)
        .map((last) => ({ ...first, growth: last.cycles / first.cycles })),
    );
  return against(
    growths.filter(({ cover }) => cover !== 'parallel'),
    (point) => like(growths, point, {}).filter(({ cover }) => cover === 'parallel'),
    (a, b) => a.growth < b.growth,
  );
}

const schedulingGain = ({ unrolled, scheduled }: SchedulingPoint): number => unrolled / scheduled;

const ABOUT_THE_FIGURES: Readonly<Record<string, (data: Data) => boolean[]>> = {
  'The parallel cover is the fastest for stars of order 1': (data) =>
    fastest(data, 'parallel', ({ order }) => order === 1),
  'The orthogonal cover is the fastest for 2D stars from order 2': (data) =>
    fastest(data, 'orthogonal', ({ rank, order }) => rank === 2 && order > 1),
  'The hybrid cover is the fastest at 64^3 from order 2': (data) =>
    fastest(data, 'hybrid', (point) => isLargest(point) && point.order > 1),
  'The other covers slow down less with the order than the parallel one': flatterThanParallel,
  'Unrolling alone does little (under 1.2)': ({ scheduling }) =>
    scheduling.map(({ naive, unrolled }) => naive / unrolled < 1.2),
  'In cache, scheduling adds much to it (over 1.2)': ({ scheduling }) =>
    scheduling.filter(isSmallest).map((point) => schedulingGain(point) > 1.2),
  'Scheduling helps a box more than the star of its order': ({ scheduling }) =>
    against(
      boxes(scheduling),
      (box) => like(scheduling, box, { family: 'star' }),
      (a, b) => schedulingGain(a) > schedulingGain(b),
    ),
};

const tally = (tests: readonly boolean[]): Tally => ({ holds: tests.filter(Boolean).length, of: tests.length });

function judge(tests: readonly boolean[]): Pick<Claim, 'verdict' | 'modelled'> {
  const modelled = tally(tests);
  const verdict = modelled.holds === modelled.of ? 'holds' : modelled.holds > modelled.of / 2 ? 'mostly' : 'fails';
  return { verdict, modelled };
}

/** The claims on which the data has anything to say. They are about the paper's methods, which have ordinary stores. */
export function judgeClaims(data: Data): Claim[] {
  const [modelled, overCompiler, published] = (
    ['speedupWithPlainStores', 'speedupOverCompiler', 'published'] as const
  ).map((source) => data.table.flatMap((cell): Row[] => (cell[source] ? [{ ...cell, ...cell[source] }] : [])));
  return [
    ...Object.entries(ABOUT_THE_TABLE).map(([claim, test]) => ({
      claim,
      ...judge(test(modelled)),
      overCompiler: overCompiler.length > 0 ? judge(test(overCompiler)) : null,
      published: tally(test(published)),
    })),
    ...Object.entries(ABOUT_THE_FIGURES).map(([claim, test]) => ({
      claim,
      ...judge(test(data)),
      overCompiler: null,
      published: null,
    })),
  ].filter(({ modelled }) => modelled.of > 0);
}
