// The Arm C Language Extensions for SVE, which streaming mode shares.
import { type Int, int, type Kernel, type Mask } from '@sm/ir';
import { definition } from '../function';
import { type Definitions, Helpers } from '../helpers';
import { atom, type Code, call, elementType, literal, prefix } from '../syntax';
import type { CFunction, Print, Spelling, UnitOp, UnitValue } from './spelling';

export const elementBits = ({ dtype }: Kernel): number => (dtype === 'f64' ? 64 : 32);
export const vectorBytes = (kernel: Kernel): number => (elementBits(kernel) * kernel.lanes) / 8;

/** The predicate of a mask, or of every lane. */
export const predicate = (mask: Mask | undefined, print: Print): Code => (mask ? print(mask) : atom('all'));

const COMPARISONS = { '<': 'svcmplt', '==': 'svcmpeq', '!=': 'svcmpne', '<=': 'svcmple' };

/** Loads and stores add -8 to 7 vectors for free, but a compiler cannot tell that a constant is so many vectors. */
function address(at: Int, lanes: number, print: Print): [suffix: string, ...args: (Code | number)[]] {
  if (typeof at !== 'number' && (at.op === '+' || at.op === '-') && typeof at.b === 'number') {
    const vectors = (at.op === '+' ? at.b : -at.b) / lanes;
    if (Number.isInteger(vectors) && vectors >= -8 && vectors < 8) return ['_vnum', print(at.a), vectors];
  }
  return ['', print(at)];
}

function lanesBetween(kernel: Kernel, from: Int, to: Int, print: Print): Code {
  const bits = elementBits(kernel);
  const below = (end: Int): Code => {
    if (typeof end === 'number' && end >= kernel.lanes) return atom('all');
    const isDifference = typeof end !== 'number' && end.op === '-';
    return call(`svwhilelt_b${bits}_s64`, isDifference ? print(end.b) : 0, print(isDifference ? end.a : end));
  };
  return typeof from === 'number' && from <= 0 ? below(to) : call('svnot_z', below(to), below(from));
}

export function sveHelpers(kernel: Kernel): Definitions {
  return {
    SM_MOVED: `
/* Hides how a pointer moves. A compiler would otherwise keep one for each row and column, on the stack. */
#define SM_MOVED(pointer) __asm__("" : "+r"(pointer))`,
    VEXT: `
/* svext(a, b, n). The instruction overwrites a, which compilers save with a move. This prefix does that for free. */
#define VEXT(a, b, n) __extension__({ \\
  ${sveTypes(kernel).vector} joined_; \\
  __asm__("movprfx %0, %1\\next %0.b, %0.b, %2.b, %3" : "=&w"(joined_) : "w"(a), "w"(b), "i"((n) * ${elementBits(kernel) / 8})); \\
  joined_; \\
})`,
  };
}

export function sveValue(kernel: Kernel, helpers: Helpers, node: UnitValue, print: Print): Code {
  const { dtype, lanes } = kernel;
  const bits = elementBits(kernel);
  const lanewise = (name: string, ...args: (Code | number)[]): Code => call(`sv${name}_x`, 'all', ...args);
  switch (node.op) {
    case 'constant':
      return call(`svdup_${dtype}`, literal(node.value, dtype));
    case 'splat':
      return call(`svdup_${dtype}`, print(node.scalar));
    case 'real':
      return call(`svdup_${dtype}`, prefix(`(${elementType(dtype)})`, print(node.value)));
    case 'any':
      return call('svptest_any', 'all', print(node.mask));
    case 'broadcast':
      return call(`svdup_${dtype}`, prefix('*', print(node.from)));
    case 'load': {
      const [suffix, ...place] = address(node.from, lanes, print);
      return call(`svld1${suffix}`, predicate(node.mask, print), ...place);
    }
    case 'ext':
      return node.shift === lanes ? print(node.b) : helpers.call('VEXT', print(node.a), print(node.b), node.shift);
    case 'neg':
    case 'abs':
    case 'sqrt':
      return lanewise(node.op, print(node.a));
    case 'columns':
      throw new Error('only a simd kernel has passes');
    case 'reverse':
      return call('svrev', print(node.a));
    case 'round':
      return lanewise('rintn', print(node.a));
    case 'exponent': {
      const biased = lanewise('asr', call(`svreinterpret_s${bits}`, print(node.a)), bits === 64 ? 52 : 23);
      return lanewise(`cvt_${dtype}`, lanewise('sub', biased, bits === 64 ? 1023 : 127));
    }
    case 'add':
    case 'sub':
    case 'mul':
    case 'div':
    case 'min':
    case 'max':
      return lanewise(node.op, print(node.a), print(node.b));
    case 'scale':
      return lanewise('scale', print(node.a), lanewise(`cvt_s${bits}`, print(node.b)));
    case 'fma':
      return lanewise('mla', print(node.c), print(node.a), print(node.b));
    case 'select':
      return call('svsel', print(node.mask), print(node.a), print(node.b));
    case 'lanes':
      return lanesBetween(kernel, node.from, node.to, print);
    case 'compare':
      return call(COMPARISONS[node.test], 'all', print(node.a), print(node.b));
    default:
      throw new Error('an sve kernel has no tiles');
  }
}

export function sveOperation(kernel: Kernel, op: UnitOp, print: Print): Code | undefined {
  switch (op.op) {
    case 'store': {
      const [suffix, ...place] = address(op.to, kernel.lanes, print);
      return call(
        `${op.streaming ? 'svstnt1' : 'svst1'}${suffix}`,
        op.streaming && !op.mask ? atom('every') : predicate(op.mask, print),
        ...place,
        print(op.value),
      );
    }
    case 'store-lane': {
      // A loop of scalar stores could become a call of memcpy, which streaming mode does not have.
      const lane = lanesBetween(kernel, op.lane, op.lane + 1, print);
      return call('svst1', lane, print(int.sub(op.to, op.lane)), print(op.value));
    }
    case 'fence':
      // Arm orders non-temporal stores as it does any others.
      return undefined;
    default:
      throw new Error('an sve kernel has no tiles');
  }
}

/** Whether the code, comments aside, has this identifier. */
export function mentions(body: readonly string[], name: string): boolean {
  const word = new RegExp(`\\b${name}\\b`);
  return body.some((line) => !/^ *(\/\*|\* )/.test(line) && word.test(line));
}

export function withAllLanes(kernel: Kernel, routine: CFunction): CFunction {
  const allTrue = `svptrue_b${elementBits(kernel)}()`;
  const every = [
    '  /* If clang 22 could see that this is every lane, it would make non-temporal stores ordinary ones. */',
    `  svbool_t every = ${allTrue};`,
    '  __asm__("" : "+Upl"(every));',
  ];
  const all = mentions(routine.body, 'all') ? [`  const svbool_t all = ${allTrue};`] : [];
  return { ...routine, body: [...all, ...(mentions(routine.body, 'every') ? every : []), ...routine.body] };
}

export const sveTypes = (kernel: Kernel): Spelling['types'] => ({
  vector: `svfloat${elementBits(kernel)}_t`,
  mask: 'svbool_t',
});

export function sveSpelling(kernel: Kernel): Spelling {
  const helpers = new Helpers({
    ...sveHelpers(kernel),
    cpustatus: `
unsigned long getauxval(unsigned long);
static int cpustatus(void) {
  if (!(getauxval(16 /* AT_HWCAP */) >> 22 & 1)) return SM_ERROR_CPU;
  uint64_t bytes;
  __asm__ volatile("rdvl %0, #1" : "=r"(bytes));
  return bytes == ${vectorBytes(kernel)} ? SM_OK : SM_ERROR_VECTOR_LENGTH;
}`,
  });
  return {
    helpers,
    preamble: '#include <arm_sve.h>',
    types: sveTypes(kernel),
    value: (node, print) => sveValue(kernel, helpers, node, print),
    operation: (op, print) => sveOperation(kernel, op, print),
    moved: (pointer) => helpers.call('SM_MOVED', pointer),
    cpuStatus: () => helpers.call('cpustatus'),
    // Inlined, it could put SVE instructions before the check of the CPU.
    vectorRoutine: (routine) => definition('__attribute__((noinline)) static void', withAllLanes(kernel, routine)),
  };
}
