import { expect, test } from 'vitest';
import { need, needSme2Qemu, scratchFolder } from '../../../tooling/testing/tools';
import { disassemble } from '../src';
import { decode } from '../src/table/decode';
import { NEEDS_ZA, NOT_STREAMING, STREAMING } from '../src/table/entry';
import { isSve } from '../src/table/extensions';
import { instructionSet } from '../src/table/table';
import { ASSEMBLER_TOOLS, linkWithLlvm, runQemu } from './support/tools';
import { isPredictable, randomWords, sampleWord } from './support/words';

const [SIGILL, SIGBUS, SIGSEGV] = [4, 7, 11];

/** QEMU has FEAT_FPRCVT, which allows these in streaming mode. The chips that have SME do not. */
const LATER_IN_STREAMING = /^(fcvt.[su]|[su]cvtf) <[HSD]d>, <[HSD]n>/;

/** Writes one byte for each word: the signal that it raised, or 0. A handler goes on to the next word, and never returns. */
function prober(words: number[], enter: string): string {
  const variable = (name: string) => `adrp x1, ${name}\nadd x1, x1, :lo12:${name}`;
  const handle = (signal: number) =>
    `mov x0, #${signal}\n${variable('action')}\nmov x2, #0\nmov x3, #8\nmov x8, #134\nsvc #0`;
  const zeros = Array.from({ length: 30 }, (_, n) => `mov x${n}, #0`).join('\n');
  return `.globl _start
    _start: ${variable('stack')}\nmov x0, x1\nmov x1, #0\nmov x8, #132\nsvc #0
    ${[SIGILL, SIGBUS, SIGSEGV].map(handle).join('\n')}
    ${words.map((word) => `adr x0, 1f\nbl prepare\n.inst ${word >>> 0}\nmov x0, #0\nb handler\n1:`).join('\n')}
    mov x0, #0\nmov x8, #93\nsvc #0
    prepare: ${variable('resume')}\nstr x0, [x1]\n${enter}\n${zeros}\nmov sp, x0\nret
    handler: smstop\n${variable('resume')}\nldr x19, [x1], #8\nstrb w0, [x1]\nmov x0, #1\nmov x2, #1\nmov x8, #64\nsvc #0\nbr x19
    .data
    action: .quad handler, 0x48000000, 0, 0 // SA_NODEFER and SA_ONSTACK
    stack: .quad room, 0, 0x40000
    resume: .quad 0, 0
    room: .zero 0x40000`;
}

test.for([
  { enter: 'smstart sm', lacks: NOT_STREAMING | NEEDS_ZA, sve: true },
  { enter: 'smstart za', lacks: STREAMING, sve: true },
  { enter: 'smstart za', lacks: STREAMING, sve: false },
])(
  'after $enter with SVE $sve, exactly the instructions that QEMU refuses are refused',
  ({ enter, lacks, sve }, context) => {
    need(context, ...ASSEMBLER_TOOLS);
    needSme2Qemu(context);
    const random = randomWords(4);
    const words = instructionSet()
      .instructions.filter(
        ({ syntax, timing }) => timing !== 'branch' && !/^(svc|brk|udf|hint|mrs <Xd>, pmc)/.test(syntax),
      )
      .filter(({ syntax }) => !LATER_IN_STREAMING.test(syntax))
      .map((instruction) => sampleWord(instruction, random, isPredictable) ?? 0);
    const signals = runQemu(linkWithLlvm(scratchFolder(context), prober(words, enter)), 256, { sve }).stdout;
    expect(signals.length).toBe(words.length);
    const refused = (word: number) =>
      ((decode(word)?.traits ?? 0) & lacks) !== 0 || (!sve && isSve(word, decode(word)?.syntax ?? ''));
    expect(words.filter(refused).length).toBeGreaterThan(50);
    expect(words.filter((word, i) => refused(word) !== (signals[i] === SIGILL)).map(disassemble)).toEqual([]);
  },
);
