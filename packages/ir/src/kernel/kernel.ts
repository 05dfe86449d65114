import type { Boundary } from '../boundary';
import type { DType } from '../grid';
import type { Stencil } from '../stencil';

/**
 * `int` is a ptrdiff_t, `pointer` and `input` point at writable and read-only elements, `indices` and `ints` at writable
 * and read-only ptrdiff_t, and `tallies` at doubles. `real` is one element, and `ranks` stands for the other ranks of a
 * run under MPI. `real`, `ints` and `ranks` occur only as parameters. A `group` is four vectors, and is never `set`.
 */
export type VariableType =
  'int' | 'pointer' | 'input' | 'ints' | 'real' | 'vector' | 'group' | 'mask' | 'ranks' | 'indices' | 'tallies';

/** Its name is a C identifier of our own making, and unique in its routine. */
export interface Variable {
  readonly op: 'variable';
  readonly name: string;
  readonly type: VariableType;
}

export type IntOperator = '+' | '-' | '*' | '/' | '%' | 'min' | 'max' | '<' | '<=' | '==' | '!=' | '&&' | '||';

/** An integer or a pointer, as in C: `pointer + int` counts elements, and `/` truncates. Nothing has a side effect. */
export type Int =
  | number
  | Variable
  | { readonly op: IntOperator; readonly a: Int; readonly b: Int }
  | { readonly op: 'choose'; readonly test: Int; readonly a: Int; readonly b: Int }
  | { readonly op: 'element'; readonly array: Variable; readonly index: number }
  | { readonly op: 'entry'; readonly array: Variable; readonly index: Int }
  /** The element at `from`, rounded down or up to a whole number. It is negative for NaN, and for one below 0 or above 2^62. */
  | { readonly op: 'cell'; readonly from: Int; readonly up: boolean }
  /** 1 if some lane is in the mask, and else 0. */
  | { readonly op: 'any'; readonly mask: Mask }
  /** A pointer's byte address, as an integer. */
  | { readonly op: 'address'; readonly a: Int }
  /** A pointer to the start of `Kernel.tables[table]`. */
  | { readonly op: 'table'; readonly table: number }
  /** How many threads a parallel loop has. */
  | { readonly op: 'threads' };

export type Mask =
  | Variable
  /** The lanes `l` with `from <= l < to`. Either bound may lie outside the vector. */
  | { readonly op: 'lanes'; readonly from: Int; readonly to: Int }
  /** Only on `simd`: the lanes `l` with `from <= first + by + l < to`, and none if `when` is 0. It is 0 or 1. */
  | {
      readonly op: 'columns';
      readonly first: Int;
      readonly by: number;
      readonly from: Int;
      readonly to: Int;
      readonly when: Int;
    }
  /** Only `!=` holds for NaN. */
  | { readonly op: 'compare'; readonly test: '<' | '==' | '!=' | '<='; readonly a: Vector; readonly b: Vector };

/** A tile's row or column. Tiles are numbered as ZA's are: eight in f64, four in f32. */
export interface Slice {
  readonly tile: number;
  readonly index: Int;
  readonly vertical: boolean;
}

export type Vector =
  | Variable
  | { readonly op: 'constant'; readonly value: number }
  /** A `real` parameter in every lane. */
  | { readonly op: 'splat'; readonly scalar: Variable }
  /** An integer in every lane. */
  | { readonly op: 'real'; readonly value: Int }
  /** Lanes outside the mask are zero, and their memory is not touched. The mask of a load or a store is no comparison. */
  | { readonly op: 'load'; readonly from: Int; readonly mask?: Mask }
  /** One element of memory in every lane. */
  | { readonly op: 'broadcast'; readonly from: Int }
  /** The lanes of `a` from `shift` on, then the first lanes of `b`. */
  | { readonly op: 'ext'; readonly a: Vector; readonly b: Vector; readonly shift: number }
  /** The last lane first. */
  | { readonly op: 'reverse'; readonly a: Vector }
  /** `round` goes to the nearest integer. `exponent` is floor(log2(a)), for a positive normal `a`. */
  | { readonly op: 'neg' | 'abs' | 'sqrt' | 'round' | 'exponent'; readonly a: Vector }
  /** `min` and `max` pass NaN on. `scale` is a * 2^b, for an integer `b` such that 2^b is a normal number. */
  | { readonly op: 'add' | 'sub' | 'mul' | 'div' | 'min' | 'max' | 'scale'; readonly a: Vector; readonly b: Vector }
  /** a * b + c, fused wherever the CPU can. */
  | { readonly op: 'fma'; readonly a: Vector; readonly b: Vector; readonly c: Vector }
  | { readonly op: 'select'; readonly mask: Mask; readonly a: Vector; readonly b: Vector }
  | { readonly op: 'slice'; readonly slice: Slice }
  | { readonly op: 'member'; readonly group: Variable; readonly index: number };

/**
 * Four vectors, which SME2 loads, stores and adds with one instruction. At most six groups may be live at once. SME2
 * also sees ZA as an array of slots that hold a group each: eight of them, or four with 128-bit vectors. The slots are
 * the tiles' own memory, so clearing every tile clears them.
 */
export type Group =
  | Variable
  /** With a `count`, the lanes from that one on are zero, and their memory is not touched. */
  | { readonly op: 'load-group'; readonly from: Int; readonly count?: Int }
  | { readonly op: 'slot'; readonly slot: number }
  /** One row of each of four tiles, from `tile` on, which is a multiple of 4. */
  | { readonly op: 'tile-rows'; readonly tile: number; readonly index: Int }
  | { readonly op: 'join'; readonly vectors: readonly Vector[] };

export type Value = Int | Vector | Group | Mask;

/** What the entry points return. */
export type Status = 'ok' | 'argument' | 'overlap' | 'cpu' | 'vector-length' | 'memory';

export type Tally = 'sum' | 'max' | 'min';

export type Op =
  | { readonly op: 'comment'; readonly text: string }
  /**
   * Declares a variable for the rest of its block. `pinned` asks a C compiler to keep it in a register as it is given,
   * and not to fold a load or an address into its uses.
   */
  | { readonly op: 'let'; readonly variable: Variable; readonly value: Value; readonly pinned?: boolean }
  | { readonly op: 'set'; readonly variable: Variable; readonly value: Value }
  /** Runs while `index < to`. The body changes neither `index` nor anything that `to` or `step` (positive) reads. */
  | {
      readonly op: 'for';
      readonly index: Variable;
      readonly from: Int;
      readonly to: Int;
      readonly step: Int;
      /** The iterations are independent, and may be shared among threads. */
      readonly parallel: boolean;
      readonly body: readonly Op[];
    }
  | { readonly op: 'if'; readonly test: Int; readonly body: readonly Op[]; readonly otherwise: readonly Op[] }
  /** Leaves the innermost loop, which is not a parallel one. */
  | { readonly op: 'break' }
  | { readonly op: 'set-entry'; readonly array: Variable; readonly index: Int; readonly value: Int }
  /** When a `check` routine returns anything but `ok`, its caller returns that too. */
  | { readonly op: 'call'; readonly routine: string; readonly args: readonly Int[] }
  /** An `entry` or `check` routine returns a status, and any other nothing. */
  | { readonly op: 'return'; readonly status?: Status }
  /** In an entry point: returns `cpu` or `vector-length` unless this CPU has the kernel's unit and lane count. */
  | { readonly op: 'require-cpu' }
  /** In a scalar routine: moves `count` elements, lowest first, so `to` may overlap `from` from below. */
  | { readonly op: 'copy'; readonly to: Int; readonly from: Int; readonly count: Int }
  /**
   * Declares a pointer to `count` things of its type, aligned to 64 bytes, or 0 when memory is short. In a `simd` kernel's vector
   * routine, `count` is a small constant and the elements are on the stack, with no `release`.
   */
  | { readonly op: 'allocate'; readonly variable: Variable; readonly count: Int }
  | { readonly op: 'release'; readonly variable: Variable }
  /** In a scalar routine. A tally is a double that takes a sum, or the largest or smallest value. This one has taken none. */
  | { readonly op: 'tally-start'; readonly how: Tally; readonly at: Int }
  /** Takes `count` elements, or other tallies, into a tally. The same values always give the same bits. NaN is passed on. */
  | { readonly op: 'tally'; readonly how: Tally; readonly at: Int; readonly from: Int; readonly count: Int }
  /** Stores a tally, divided by a count, as an element. */
  | { readonly op: 'tally-end'; readonly at: Int; readonly to: Int; readonly count: Int }
  /** A `streaming` store may bypass the caches. On `simd` it is vector-aligned, and a `fence` follows the last. */
  | {
      readonly op: 'store';
      readonly to: Int;
      readonly value: Vector;
      readonly mask?: Mask;
      readonly streaming?: boolean;
    }
  | { readonly op: 'fence' }
  /** Starts to fill a grid's halo from the neighbouring ranks, and to send them what their halos need of it. */
  | { readonly op: 'exchange'; readonly ranks: Variable; readonly grid: Int }
  /** Lets the exchanges that have started make progress. With `wait`, it returns only when they have all ended. */
  | { readonly op: 'progress'; readonly ranks: Variable; readonly wait: boolean }
  /** Every rank does these three together. After the first, each has the tally of them all. */
  | { readonly op: 'tally-ranks'; readonly ranks: Variable; readonly how: Tally; readonly at: Int }
  /** Every rank gets the elements that any has written. The others must hold zeros there. */
  | { readonly op: 'merge-ranks'; readonly ranks: Variable; readonly at: Int; readonly count: Int }
  /** The variable becomes the largest value that it has on any rank. */
  | { readonly op: 'agree'; readonly ranks: Variable; readonly variable: Variable }
  | { readonly op: 'store-lane'; readonly to: Int; readonly value: Vector; readonly lane: number }
  /** A hint, which never faults. */
  | { readonly op: 'prefetch'; readonly at: Int; readonly write: boolean; readonly level: 1 | 2 }
  | { readonly op: 'zero'; readonly tiles: readonly number[] }
  /** tile[r][c] += column[r] * row[c], for the `r` in `rows` and the `c` in `columns` (all, when absent). */
  | {
      readonly op: 'outer';
      readonly tile: number;
      readonly column: Vector;
      readonly row: Vector;
      readonly rows?: Mask;
      readonly columns?: Mask;
    }
  /** Lanes outside the mask hold anything afterwards. */
  | { readonly op: 'load-slice'; readonly slice: Slice; readonly from: Int; readonly mask?: Mask }
  | { readonly op: 'set-slice'; readonly slice: Slice; readonly value: Vector }
  | { readonly op: 'store-slice'; readonly slice: Slice; readonly to: Int; readonly mask?: Mask }
  | {
      readonly op: 'store-group';
      readonly to: Int;
      readonly value: Group;
      readonly count?: Int;
      readonly streaming?: boolean;
    }
  | { readonly op: 'set-slot'; readonly slot: number; readonly value: Group }
  /**
   * Adds a group to a slot, or subtracts it. With a `factor` or with `factors` it is multiplied first, and rounded once.
   * At most twelve variables that serve as a `factor` may be live at once, with at most five groups.
   */
  | {
      readonly op: 'add-to-slot';
      readonly slot: number;
      readonly value: Group;
      readonly factor?: Vector;
      readonly factors?: Group;
      readonly minus?: boolean;
    };

export interface Routine {
  /** A C identifier, unique in the kernel. Printers put the kernel's name before it. */
  readonly name: string;
  readonly comment: string;
  /**
   * Only `vector` routines hold vectors, masks and tiles. In a `simd` kernel they may call each other, and elsewhere they
   * call nothing. In an `sme` kernel they run in streaming mode, with ZA to themselves. The other three kinds are all
   * scalar routines.
   */
  readonly kind: 'entry' | 'check' | 'scalar' | 'vector';
  readonly parameters: readonly Variable[];
  readonly body: readonly Op[];
}

/** Constant elements, aligned to 64 bytes. */
export interface Table {
  readonly name: string;
  readonly comment: string;
  readonly values: readonly number[];
}

/**
 * A whole schedule, from the argument checks to the innermost loop, for grids of any shape. A routine comes after those
 * that it calls. The last two are the entry points, `apply` and `steps`, which are `NAME` and `NAME_steps` in C:
 *
 *     apply(shape, stride, fields[0], fields[1], fields[2], ..., scalars...)
 *     steps(shape, stride, steps, fields[1], fields[0], fields[2], ..., scalars...)
 *
 * A solver's further arguments follow, as `argumentsOf` lists them.
 *
 * Unless the kernel needs work space, there is for each statement `s` a scalar routine `update<s>`, which writes the cells `lo <= x < hi` of its target,
 * boundary included, and the cells that `fixed` leaves out too when `rim` is not 0. `stride` omits the last axis:
 *
 *     update<s>(shape..., stride..., lo..., hi..., rim, fields..., scalars...)
 */
export interface Kernel {
  readonly stencil: Stencil;
  readonly boundary: Boundary;
  readonly dtype: DType;
  /** The vector unit that it is written for. Only `sme` has tiles. */
  readonly unit: 'sme' | 'sve' | 'simd';
  /** 2 for an `sme` kernel that needs SME2. Only such a kernel has groups. */
  readonly sme?: 2;
  /** Elements in a vector: the paper's n. */
  readonly lanes: number;
  /** The plan, in a line. */
  readonly summary: string;
  /**
   * For a method with a time loop of its own: the steps in one turn of that loop. A turn is a call of the routine
   * `period(shape..., stride..., work, fields...)`, where `work` is the memory that the method allocated.
   */
  readonly period?: number;
  readonly tables: readonly Table[];
  readonly routines: readonly Routine[];
  /**
   * What a run across MPI ranks adds to `routines`. The last is one rank's time loop. Its arrays are dense, with the
   * extents `shape`, and its own cells are `count` of them from `first` on. In the grid, whose extents are `whole`,
   * they begin at `start`. It returns a status, and `rank_checks`, which comes before it, checks the same arguments:
   *
   *     rank_steps(ranks, shape, first, count, start, whole, steps, the other arguments of `steps`...)
   */
  readonly ranks?: readonly Routine[];
  /**
   * If a rank can take several steps between exchanges: the depth of halo that each of them uses up on each axis, how many
   * are worth it, and from how many cells on. `rank_steps` finds from `first` and `count` how many its halos allow.
   */
  readonly deepHalos?: { readonly perStep: readonly number[]; readonly steps: number; readonly minimumCells: number };
}

/** The numbers that the entry points return. */
export const STATUS_CODES: Readonly<Record<Status, number>> = {
  ok: 0,
  argument: 1,
  overlap: 2,
  cpu: 3,
  'vector-length': 4,
  memory: 5,
};
