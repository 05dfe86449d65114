// What the SIMD planner knows of CPUs. Each figure has its source beside it.
//
// Sizes that follow from a cache are shares of that cache, so a CPU with other caches needs only the sizes changed.
import type { DType } from '@sm/ir';

export interface Cpu {
  readonly cacheLineBytes: number;
  readonly pageBytes: number;
  readonly l1Bytes: number;
  readonly l1Ways: number;
  readonly l2Bytes: number;
  readonly l3Bytes: number;

  /** How many vector multiply-adds, and how many vector loads, start in each cycle. */
  readonly fmaPipes: number;
  readonly loadPipes: number;
  /** The same for any mix of vector arithmetic and shifts. */
  readonly vectorPipes: number;
  readonly fmaLatency: number;
  /** About how many multiply-adds the core looks ahead, to start on one block before it is done with another. */
  readonly lookahead: number;
  /** The share of the wait for earlier multiply-adds that shows in a block's time. */
  readonly latencyShare: number;
  /** The cycles that the loop around a block takes for itself. */
  readonly loopCycles: number;
  /** Cycles for each vector and each row of its block, since the prefetchers follow few streams best. */
  readonly streamCycles: number;
  /** The ways of L1 that go to what the hardware prefetches, and to weights and the stack. */
  readonly l1ReservedWays: number;
  /** Cycles for a cache line from L2: one that the hardware prefetches, and one that was evicted and is needed again. */
  readonly firstMissCycles: number;
  readonly conflictMissCycles: number;
  /** The most operations in a block's code. More would outgrow the cache of decoded instructions. */
  readonly mostBlockOperations: number;
  /**
   * On a small grid: the rows of a block that is one vector wide, for a star of radius 1 in 2D and in 3D. Such a block leaves a
   * register for every weight, and gains more from that than the estimate knows.
   */
  readonly nearStarRows: Readonly<Record<DType, readonly (readonly number[])[]>>;
  /** Whether the steps of a 2D sum's block are kept in the order that was planned. */
  readonly pinsSteps: boolean;
  /** A row of at least this many blocks is aligned even if that takes one block more. */
  readonly alignedRowBlocks: number;

  /** A grid is large if it fills this share of L2, or if a row (in 2D) or a plane (in 3D) has so many bytes. */
  readonly largeL2Share: number;
  readonly largeRowBytes: number;
  readonly largePlaneBytes: number;
  /** How many rows a block can have on a large grid at no extra cost, and how many in a separable sum's first pass. */
  readonly freeRows: number;
  readonly freeSeparableRows: number;
  /** Cycles for each cache line of output, and each row beyond those. */
  readonly extraRowCycles: number;
  /** With this many operations for each cell, arithmetic hides the cost of a block's rows within one plane. */
  readonly fewestHeavyOperations: number;
  /** The share of L2 that a panel's planes take up in 3D. Longer streams gain more than a few misses lose. */
  readonly panelL2Share: number;
  /** A separable sum of fewer taps gains more from merging lines in registers, which needs no buffer. */
  readonly fewestSeparableTaps: number;
  /** A separable sum's buffer: small enough that its two passes alternate quickly, and memory is never idle for long. */
  readonly separableBufferBytes: number;

  /** Output that fills this share of L3 is in no cache by the time it is read, so its stores may bypass the caches. */
  readonly streamingL3Share: number;
  /** Shorter rows gain nothing from such stores. */
  readonly streamingRowBytes: number;
  /** With more cycles than this for each byte of output, arithmetic hides the cost of ordinary stores. */
  readonly streamingCyclesPerByte: number;
  /** Through a buffer, such stores slow a statement that reads more rows than this on its first axis. */
  readonly streamingRowsRead: number;
  /** A chunk of streamed rows fits the queue of stores, so that it drains while the next one is computed. */
  readonly streamingChunkBytes: number;
  /**
   * A load stalls if it comes to the place in its page of a streamed store, less than so many bytes of a row later. If this is
   * a whole page, blocks without masks never stream from their registers.
   */
  readonly streamingStallBytes: number;

  /** Whether passes gain from streamed stores, and beat register blocks on any light statement whose edges are computed. */
  readonly prefersPasses: boolean;
  /** A statement is light if no sum in it has more taps than this, or than the second figure if all lie on the axes. */
  readonly mostPassTaps: number;
  readonly mostPassStarTaps: number;
  /** Where the boundary has a rim, register blocks still win on a plain sum of one grid that has more taps than this. */
  readonly mostLoneTaps: number;
  /** Passes take over once the grids fill this share of L2 and a row has so many vectors, or L3 and the second number. */
  readonly passL2Share: number;
  readonly passRowVectors: readonly number[];
  /** And any grid of 1 or 2 axes whose rows have so many vectors, if the stencil reads only the nearest cells. */
  readonly nearRowVectors: number;
  /** Whether a masked vector costs little more than a whole one, so that blocks are masked and passes pay on small grids. */
  readonly hasCheapMasks: boolean;
  /** Whether a padded copy of a 3D block should have short rows and many of them, however few lanes a vector has. */
  readonly padsShortRows: boolean;
  /** The most loads and operations that a pass writes out for the two ends of a row, to spare them the masks of any row. */
  readonly mostEndWork: number;
  /** By rank: a pass's row of at least this many vectors is aligned even if that takes one turn more. */
  readonly alignedRowVectors: readonly number[];
  /**
   * The vectors of each row in a turn of a 2D pass. Grids that start at the same place in their pages evict each other's
   * lines from L1, which costs less if a turn is done with a whole line at once.
   */
  readonly turnVectors: number;
  /** A pass fetches rows ahead once its grids fill this share of L2. It is infinite where the hardware does better. */
  readonly prefetchL2Share: number;
  /** The share of L2 that the planes of a pass's panel take up. */
  readonly passPanelL2Share: number;
  /** But it has at least this many times the rows that it reads beyond its own, which the next panel reads again. */
  readonly panelReaches: number;
  /** Cycles for a load of a turn that straddles two cache lines. */
  readonly straddleCycles: number;
  /** Cycles that a shift of lanes takes beyond those of any other operation. */
  readonly shiftCycles: number;
  /** Cycles for a vector that a turn has no register for. */
  readonly spillCycles: number;
  /** A turn loses about a cycle for each row that it loads beyond this many. */
  readonly mostLoadStreams: number;
  /** Cycles for each further row in a turn, for the streams of stores that it adds. */
  readonly storeStreamCycles: number;
  /** Cycles for a load or a store of a value that is kept from row to row. */
  readonly keptCycles: number;
  /** Cycles that a turn which leads saves, since a row has fewer vectors to compute before its first turn. */
  readonly leadingCycles: number;
  /** Whether a small 3D grid has so few vectors in a row that each waits for the values that the row before has kept. */
  readonly keptRowsStall: boolean;
  /** Cycles for a tap in another plane that is added up beforehand. Below 0, the rows that it no longer evicts repay it. */
  readonly stackedCycles: number;
  /** Such taps are added up beforehand only if the grids fill less than this share of L3. */
  readonly stackedL3Share: number;
  /** Whether that gains so much in f64 that a pass beats register blocks on a plain star which reads many planes. */
  readonly stacksLoneSums: boolean;

  /** By rank: the share of L3 that all the fields of the widest time tile may take up, over all its steps. */
  readonly timeTileL3Share: readonly number[];
  /** The least rows of a 2D time tile. */
  readonly timeTileRows: number;
  /** The same if a pass computes several rows before the first of each tile. */
  readonly warmingTileRows: number;
  /** Grids that take up less than this share of L3, all fields together, go a step at a time. */
  readonly untiledL3Share: number;
  /** By rank: the bytes of one field that a time tile has in a row (1D and 2D) or in a plane (3D). */
  readonly timeTileSliceBytes: readonly number[];
  /** Many steps run on aligned copies, if the grids take up no more than this share of L2 together. */
  readonly copiedL2Share: number;
  /** Whether 2D time tiles work in a window of rows, if the grids start at the same place in their pages. */
  readonly hasWindows: boolean;
  /** So many such grids can share the first cache as they are, once their scratch levels are in the window. */
  readonly mostUnwindowedGrids: number;
  /**
   * The cache lines from one copy's place in its page to the next one's. A load waits for an earlier store to the same place in
   * another page, so no small multiple of this should be just above a whole number of short rows.
   */
  readonly staggerLines: number;
  /** With more operations than this for each cell of a statement, memory keeps up without time tiles. */
  readonly mostTiledOperations: number;
}

type Figures = { readonly [Name in keyof Cpu]: readonly [value: Cpu[Name], source: string] };

const KIB = 1024;
const MIB = 1024 * KIB;

const REPORTED = 'the size on the AMD EPYC (Zen 3) that tooling/bench/native was run on';
const TUNED = 'tuned on that one Zen 3, with AVX2, and checked on no other CPU';
const FROM_ZEN5 = 'tuned on a Zen 5, and left as it is for Zen 3';
const AS_TIMED = 'assumed: it had this value when that CPU was timed';
const USUAL = 'assumed: usual for x86 and Arm cores';

const ZEN3: Figures = {
  cacheLineBytes: [64, USUAL],
  pageBytes: [4 * KIB, USUAL],
  l1Bytes: [32 * KIB, REPORTED],
  l1Ways: [8, USUAL],
  l2Bytes: [512 * KIB, REPORTED],
  l3Bytes: [32 * MIB, REPORTED],

  fmaPipes: [2, USUAL],
  loadPipes: [2, USUAL],
  vectorPipes: [3, USUAL],
  fmaLatency: [4, USUAL],
  lookahead: [48, TUNED],
  latencyShare: [0.85, TUNED],
  loopCycles: [2, 'assumed: a few additions, a comparison and a branch'],
  streamCycles: [0.04, TUNED],
  l1ReservedWays: [2, TUNED],
  firstMissCycles: [1.5, TUNED],
  conflictMissCycles: [3, TUNED],
  mostBlockOperations: [640, 'assumed: it fits such a cache with its loads, and compiles quickly'],
  nearStarRows: [{ f64: [[8], [3, 3]], f32: [[8], [2, 5]] }, TUNED],
  pinsSteps: [true, TUNED],
  alignedRowBlocks: [20, TUNED],

  largeL2Share: [2, TUNED],
  largeRowBytes: [2 * KIB, TUNED],
  largePlaneBytes: [24 * KIB, TUNED],
  freeRows: [2, TUNED],
  freeSeparableRows: [3, TUNED],
  extraRowCycles: [2, TUNED],
  fewestHeavyOperations: [100, TUNED],
  panelL2Share: [1.5, TUNED],
  fewestSeparableTaps: [25, TUNED],
  separableBufferBytes: [4 * KIB, TUNED],

  streamingL3Share: [10 / 32, TUNED],
  streamingRowBytes: [768, TUNED],
  streamingCyclesPerByte: [0.3, TUNED],
  streamingRowsRead: [3, TUNED],
  streamingChunkBytes: [2 * KIB, TUNED],
  streamingStallBytes: [512, TUNED],

  prefersPasses: [false, TUNED],
  mostPassTaps: [13, TUNED],
  mostPassStarTaps: [33, FROM_ZEN5],
  mostLoneTaps: [0, 'it counts only where passes are preferred'],
  passL2Share: [4, TUNED],
  passRowVectors: [[24, 8], TUNED],
  nearRowVectors: [16, TUNED],
  hasCheapMasks: [false, TUNED],
  padsShortRows: [true, TUNED],
  mostEndWork: [300, TUNED],
  alignedRowVectors: [[40, 40, 20], TUNED],
  turnVectors: [2, TUNED],
  prefetchL2Share: [Infinity, TUNED],
  passPanelL2Share: [0.5, FROM_ZEN5],
  panelReaches: [12, TUNED],
  straddleCycles: [4, TUNED],
  shiftCycles: [0.2, TUNED],
  spillCycles: [0.5, TUNED],
  mostLoadStreams: [24, TUNED],
  storeStreamCycles: [1.2, TUNED],
  keptCycles: [0.2, TUNED],
  leadingCycles: [0, AS_TIMED],
  keptRowsStall: [false, AS_TIMED],
  stackedCycles: [-1.5, TUNED],
  stackedL3Share: [Infinity, TUNED],
  stacksLoneSums: [true, TUNED],

  timeTileL3Share: [[1 / 4, 3 / 4, 3 / 4], TUNED],
  timeTileRows: [12, TUNED],
  warmingTileRows: [48, TUNED],
  untiledL3Share: [1 / 8, TUNED],
  timeTileSliceBytes: [[16 * KIB, 32 * KIB, 96 * KIB], TUNED],
  copiedL2Share: [4, TUNED],
  hasWindows: [true, TUNED],
  mostUnwindowedGrids: [3, TUNED],
  staggerLines: [39, TUNED],
  mostTiledOperations: [100, TUNED],
};

const UNTIMED = 'assumed: the other choice was timed only in native code on x86';

/** What the other CPUs do without. Time tiles that have no window have no copies to repay, so they take fewer steps. */
const ELSEWHERE: Partial<Figures> = {
  nearStarRows: [{ f64: [], f32: [] }, UNTIMED],
  pinsSteps: [false, UNTIMED],
  streamingStallBytes: [4 * KIB, UNTIMED],
  turnVectors: [1, UNTIMED],
  copiedL2Share: [0, UNTIMED],
  hasWindows: [false, UNTIMED],
  warmingTileRows: [12, UNTIMED],
  timeTileL3Share: [[1 / 4, 1 / 4, 1 / 4], 'assumed: what one core can count on in a shared cache'],
  panelReaches: [4, UNTIMED],
  straddleCycles: [5, UNTIMED],
  padsShortRows: [false, UNTIMED],
  stacksLoneSums: [false, UNTIMED],
  fewestHeavyOperations: [Infinity, UNTIMED],
};

const REPORTED_ZEN5 = 'the size on the AMD EPYC (Zen 5) that tooling/bench/native was run on';
const TUNED_ZEN5 = 'tuned on that one Zen 5, with AVX-512';

/** The figures that are not listed were left as they are for Zen 3. */
const ZEN5: Figures = {
  ...ZEN3,
  ...ELSEWHERE,
  l1Bytes: [48 * KIB, REPORTED_ZEN5],
  l1Ways: [12, REPORTED_ZEN5],
  l2Bytes: [MIB, REPORTED_ZEN5],
  l3Bytes: [32 * MIB, 'assumed: that of one group of cores'],
  prefersPasses: [true, TUNED_ZEN5],
  mostPassTaps: [33, TUNED_ZEN5],
  passL2Share: [1.5, TUNED_ZEN5],
  passRowVectors: [[4, 4], TUNED_ZEN5],
  nearRowVectors: [Infinity, AS_TIMED],
  hasCheapMasks: [true, TUNED_ZEN5],
  mostEndWork: [600, TUNED_ZEN5],
  copiedL2Share: [4, TUNED_ZEN5],
  hasWindows: [true, TUNED_ZEN5],
  mostUnwindowedGrids: [1, AS_TIMED],
  staggerLines: [17, AS_TIMED],
  timeTileL3Share: [[1 / 4, 3 / 4, 1 / 2], TUNED_ZEN5],
  prefetchL2Share: [1.5, TUNED_ZEN5],
  alignedRowBlocks: [12, AS_TIMED],
  fewestSeparableTaps: [100, TUNED_ZEN5],
  mostLoneTaps: [13, TUNED_ZEN5],
  extraRowCycles: [1, AS_TIMED],
  streamingCyclesPerByte: [0.35, AS_TIMED],
  streamingRowsRead: [Infinity, AS_TIMED],
  streamingChunkBytes: [KIB, AS_TIMED],
  panelReaches: [12, TUNED_ZEN5],
  straddleCycles: [4, TUNED_ZEN5],
  shiftCycles: [0, AS_TIMED],
  spillCycles: [4, TUNED_ZEN5],
  mostLoadStreams: [Infinity, AS_TIMED],
  storeStreamCycles: [0.5, TUNED_ZEN5],
  leadingCycles: [1, TUNED_ZEN5],
  keptRowsStall: [true, TUNED_ZEN5],
  stackedL3Share: [3 / 8, TUNED_ZEN5],
};

/** A WebAssembly engine spills more in register blocks than a C compiler does, so passes pay on shorter rows. */
const ENGINE: Figures = {
  ...ZEN3,
  ...ELSEWHERE,
  passRowVectors: [[12, 8], 'tuned in Node 20 on that Zen 3'],
};

/** No Arm core was timed. */
const ARM: Figures = {
  ...ZEN3,
  ...ELSEWHERE,
  nearRowVectors: [Infinity, 'assumed: NEON has no masks, so the ends of rows cost more'],
};

const CPUS: Readonly<Record<'zen3' | 'zen5' | 'engine' | 'arm', Figures>> = {
  zen3: ZEN3,
  zen5: ZEN5,
  engine: ENGINE,
  arm: ARM,
};

/** The sizes of the caches that one core uses. */
export interface Caches {
  readonly l1Bytes?: number;
  readonly l2Bytes?: number;
  readonly l3Bytes?: number;
}

/**
 * A CPU's figures, without their sources, and with the real sizes of its caches where those are known. Many cores share
 * a larger L3 than the table's, so one of them cannot count on more of it.
 */
export function cpuNamed(name: keyof typeof CPUS, caches: Caches = {}): Cpu {
  const cpu = Object.fromEntries(
    Object.entries(CPUS[name]).map(([figure, [value]]) => [figure, value]),
  ) as unknown as Cpu;
  const known = (size: keyof Caches): number => {
    const bytes = caches[size] ?? 0;
    return bytes >= cpu.pageBytes && Number.isFinite(bytes) ? bytes : cpu[size];
  };
  // A way of L1 is as large as a page.
  const l1Ways = Math.max(Math.round(known('l1Bytes') / cpu.pageBytes), cpu.l1ReservedWays + 1);
  const outer = { l2Bytes: known('l2Bytes'), l3Bytes: Math.min(known('l3Bytes'), cpu.l3Bytes) };
  return { ...cpu, l1Ways, l1Bytes: l1Ways * cpu.pageBytes, ...outer };
}
