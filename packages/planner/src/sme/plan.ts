import type { DType, Kernel, Stencil, Tap } from '@sm/ir';
import type { CoverName } from '../cover/covers';
import { type Line, outerProductsOf } from '../cover/line';
import { type Design, kernelOf, usesArray } from './design';
import { type PlanOptions, type Request, requestOf } from './options';
import type { Rated } from './search/estimate';
import { search } from './search/search';
import { timeTilingFor } from './search/time-tiling';
import { tilesNeeded } from './split';
import type { ScheduleName } from './sweep/choices';
import { formatUnroll } from './unroll';

/** Which sum a part of a plan belongs to. Both count from 0, and a statement's sums from left to right. */
interface InSum {
  readonly statement: number;
  readonly sum: number;
}

export interface PlanLine extends Line, InSum {
  /** For one full tile. */
  readonly outerProducts: number;
}

/** The best plan that was found for one cover. Its counts are for one full tile. */
export interface Candidate {
  readonly cover: CoverName;
  readonly mixed: number;
  /** With SME2: whether what is not on its lines is done in ZA as an array, and not on the vector unit. */
  readonly array?: true;
  readonly unroll: string;
  readonly lines: number;
  readonly outerProducts: number;
  readonly loads: number;
  /** The ZA tiles that a block takes. */
  readonly tiles: number;
  /** By the quick estimate, which assumes that the grids are in cache. */
  readonly estimatedCycles: number;
  /** On the timing model, for the candidates that were timed there. */
  readonly modelledCycles?: number;
}

/** How a stencil runs on the outer-product unit, and why. All but `kernel` is plain data. */
export interface Plan {
  readonly cover: CoverName;
  readonly unroll: string;
  readonly schedule: ScheduleName;
  readonly mixed: number;
  readonly shifts: 'ext' | 'load';
  readonly dtype: DType;
  readonly svl: number;
  /** The version of SME that the kernel needs. */
  readonly sme: 1 | 2;
  /** The profile that it was chosen for. */
  readonly machine: string;
  readonly lines: readonly PlanLine[];
  /** The taps that the vector unit adds, or ZA as an array if the first candidate says so. */
  readonly vectorTaps: readonly (Tap & InSum)[];
  readonly outerProductsPerTile: number;
  /** For `minimal` and `diagonal`: whether the search showed that no such cover has fewer lines. */
  readonly provedMinimal?: boolean;
  /** The chosen one first. */
  readonly candidates: readonly Candidate[];
  readonly reason: string;
  readonly kernel: Kernel;
}

function partsOf({ splits }: Design, lanes: number): Pick<Plan, 'lines' | 'vectorTaps'> {
  const sums = splits.flatMap(({ sums }, statement) =>
    sums.map((part, sum) => ({ ...part, place: { statement, sum } })),
  );
  return {
    lines: sums.flatMap(({ lines, place }) =>
      lines.map((line) => ({ ...place, ...line, outerProducts: outerProductsOf(line, lanes) })),
    ),
    vectorTaps: sums.flatMap(({ vectorTaps, place }) => vectorTaps.map((tap) => ({ ...place, ...tap }))),
  };
}

function candidateOf({ problem }: Request, { design, loads, estimatedCycles, modelledCycles }: Rated): Candidate {
  const { lines } = partsOf(design, problem.lanes);
  return {
    cover: design.cover,
    mixed: design.mixed,
    ...(usesArray(design) ? { array: true } : {}),
    unroll: formatUnroll(design.unroll, problem.stencil.axes.length),
    lines: lines.length,
    outerProducts: lines.reduce((total, line) => total + line.outerProducts, 0),
    loads,
    tiles: tilesNeeded(design.splits, design.unroll.planes * design.unroll.across),
    estimatedCycles,
    modelledCycles,
  };
}

function reasonFor({ problem, cover, machine, shape }: Request, [chosen, ...others]: readonly Candidate[]): string {
  const written = problem.stencil.firstIndex ? shape?.toReversed() : shape;
  const measure =
    chosen.modelledCycles === undefined
      ? `the fewest estimated cycles on the machine '${machine.name}'`
      : `the fewest modelled cycles for a ${written?.join('x')} grid on the machine '${machine.name}'`;
  if (cover) return `The cover was asked for. Of the plans with it, this one has ${measure}.`;
  if (others.length === 0) return `Every cover comes to these lines. Of the plans with them, this one has ${measure}.`;
  return `Of the plans for ${others.length + 1} different covers, this one has ${measure}.`;
}

/** Chooses a cover and a schedule for the outer-product unit, and builds the kernel. */
export function planStencil(stencil: Stencil, options: PlanOptions = {}): Plan {
  const request = requestOf(stencil, options);
  const { problem, machine } = request;
  const rated = search(request);
  const [{ design }] = rated;
  const candidates = rated.map((one) => candidateOf(request, one));
  const proofs = design.splits.flatMap(({ sums }) => sums.flatMap(({ proved }) => proved ?? []));
  return {
    cover: design.cover,
    unroll: candidates[0].unroll,
    schedule: design.schedule,
    mixed: design.mixed,
    shifts: design.shifts,
    dtype: problem.dtype,
    svl: options.svl ?? 512,
    sme: problem.hasGroups ? 2 : 1,
    machine: machine.name,
    ...partsOf(design, problem.lanes),
    outerProductsPerTile: candidates[0].outerProducts,
    provedMinimal: proofs.length > 0 ? proofs.every(Boolean) : undefined,
    candidates,
    reason: reasonFor(request, candidates),
    kernel: kernelOf(problem, design, timeTilingFor(request, design)),
  };
}
