// A plan's cover, as the page draws it.
import { type Stencil, sumsOf, type Tap } from '@sm/ir';
import { type Candidate, type Plan, type PlanLine, planStencil } from '@sm/planner';
import { count } from '../format';
import type { Design } from '../state';
import { fieldLabel, programOf } from './program';

/** Past this many cells, drawing them would hold the page up, and nobody could read them. */
const MOST_CELLS = 1500;

export interface Weight {
  readonly offset: readonly number[];
  readonly weight: number;
  /** The lines that hold it. With none, the vector unit adds it. */
  readonly lines: readonly number[];
}

/** A line's way through the weights, between two offsets. */
export interface Stroke {
  readonly line: number;
  readonly from: readonly number[];
  readonly to: readonly number[];
}

/** The weights that one sum has on one grid, in gather form. */
export interface Sheet {
  readonly target: string;
  readonly grid: string;
  /** Which of its statement's sums, counting from 1, when there are several. */
  readonly sum?: number;
  readonly axes: readonly string[];
  /** The cells to draw on each side of the centre. */
  readonly radius: readonly number[];
  readonly weights: readonly Weight[];
  readonly strokes: readonly Stroke[];
}

export interface Cover extends Pick<Plan, 'cover' | 'reason' | 'outerProductsPerTile' | 'provedMinimal'> {
  readonly design: Design;
  readonly summary: string;
  readonly lanes: number;
  /** Nothing when there are too many cells to draw. */
  readonly sheets: readonly Sheet[] | undefined;
  /** The program is its one sheet and nothing more, so a click can rewrite it. */
  readonly editable: boolean;
  readonly lines: readonly { readonly text: string; readonly outerProducts: number }[];
  readonly vectorTaps: number;
  readonly candidates: readonly Candidate[];
  readonly scalars: readonly string[];
  /** The profiles, series and coordinates that it reads. */
  readonly sideInputs: readonly string[];
}

function lineText(axes: readonly string[], { direction, weights, sources }: PlanLine): string {
  const along = direction.map((step, axis) => (step ? `${step < 0 ? '−' : '+'}${axes[axis]}` : '')).join('');
  const merged = sources.length > 1 ? `, on ${sources.length} inputs added up` : '';
  return `${count(weights.filter(Boolean).length, 'weight')} along ${along.slice(1)}${merged}`;
}

function sheetOf(plan: Plan, statement: number, sum: number, field: number, taps: readonly Tap[]): Sheet {
  const { stencil } = plan.kernel;
  const owners = new Map<string, number[]>();
  const strokes = plan.lines.flatMap(({ direction, weights, sources, ...place }, line) => {
    const own = place.statement === statement && place.sum === sum ? sources.filter((s) => s.field === field) : [];
    return own.map(({ offset }) => {
      const at = (t: number): number[] => offset.map((x, axis) => x + t * direction[axis]);
      weights.forEach((weight, t) => {
        if (weight !== 0) owners.set(`${at(t)}`, [...(owners.get(`${at(t)}`) ?? []), line]);
      });
      return { line, from: offset, to: at(weights.length - 1) };
    });
  });
  return {
    target: fieldLabel(stencil, stencil.statements[statement].target),
    grid: fieldLabel(stencil, field),
    sum: sumsOf(stencil.statements[statement].value).length > 1 ? sum + 1 : undefined,
    axes: stencil.axes,
    radius: stencil.axes.map((_, axis) => Math.max(0, ...taps.map(({ offset }) => Math.abs(offset[axis])))),
    weights: taps.map(({ offset, weight }) => ({ offset, weight, lines: owners.get(`${offset}`) ?? [] })),
    strokes,
  };
}

function sheetsOf(plan: Plan): Sheet[] {
  return plan.kernel.stencil.statements.flatMap(({ value }, statement) =>
    sumsOf(value).flatMap(({ taps }, sum) =>
      [...new Set(taps.map((tap) => tap.field))].map((field) => {
        const own = taps.filter((tap) => tap.field === field);
        return sheetOf(plan, statement, sum, field, own);
      }),
    ),
  );
}

function isPlainSum({ statements, fields, solver, files, firstIndex }: Stencil): boolean {
  if (solver || files || firstIndex) return false;
  const [{ value }] = statements;
  const linear = value.kind === 'sum' || (value.kind === 'number' && value.value === 0);
  return linear && fields.length === 2 && fields[0].name !== fields[1].name;
}

/** Adds empty cells to click on: a ring around a small stencil in 1D and 2D. */
function withRoom(sheet: Sheet): Sheet {
  const order = Math.max(1, ...sheet.radius);
  const radius = sheet.axes.length < 3 && order < 4 ? order + 1 : order;
  return { ...sheet, radius: sheet.radius.map(() => radius) };
}

/** A 3D sheet is drawn one plane at a time. */
const cellsOf = ({ radius }: Sheet): number => radius.slice(-2).reduce((cells, r) => cells * (2 * r + 1), 1);

export function coverOf(design: Design): Cover {
  const { stencil, options } = programOf(design);
  const plan = planStencil(stencil, options);
  const { cover, reason, outerProductsPerTile, provedMinimal, candidates, kernel } = plan;
  const editable = isPlainSum(stencil);
  const sheets = editable ? [withRoom(sheetsOf(plan)[0] ?? sheetOf(plan, 0, 0, 1, []))] : sheetsOf(plan);
  return {
    design,
    cover,
    reason,
    outerProductsPerTile,
    provedMinimal,
    candidates,
    editable,
    summary: kernel.summary,
    lanes: kernel.lanes,
    sheets: sheets.reduce((cells, sheet) => cells + cellsOf(sheet), 0) <= MOST_CELLS ? sheets : undefined,
    lines: plan.lines.map((line) => ({ text: lineText(stencil.axes, line), outerProducts: line.outerProducts })),
    vectorTaps: plan.vectorTaps.length,
    scalars: stencil.scalars,
    sideInputs: stencil.solver?.arrays.flatMap(({ name, role }) => (role === 'input' ? [name] : [])) ?? [],
  };
}
