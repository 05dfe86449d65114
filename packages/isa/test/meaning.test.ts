import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { need, needSme2Qemu, scratchFolder } from '../../../tooling/testing/tools';
import { disassemble, Emulator, loadElf } from '../src';
import { decode } from '../src/table/decode';
import { deposit } from '../src/table/encoding';
import type { Instruction } from '../src/table/entry';
import { syntaxOf } from '../src/table/syntax';
import { instructionSet } from '../src/table/table';
import { harness, layout, outputSize, touchesMemory } from './support/harness';
import { ASSEMBLER_TOOLS, linkWithLlvm, runQemu } from './support/tools';
import { exists, isPredictable, randomWords, sampleWord } from './support/words';

/** A longer search: ISA_SEED=7 ISA_SAMPLES=10 npx vitest run test/meaning.test.ts */
const SEED = Number(process.env.ISA_SEED ?? 0);
const SAMPLES = Number(process.env.ISA_SAMPLES ?? 1);

/** These leave the harness, change its modes, or read what differs between machines. Other tests cover them. */
const LEFT_OUT =
  /^(svc|stl?xr[bh]?|brk|udf|hint|br|blr|ret|smstart|smstop|msr (svcr|fp[cs]r)|mrs <Xd>, (dczid|cnt|pmc)\w+|ldr\w* <\w+>, <label)\b/;

/** What depends most on the vector length. */
const LONG = /(ld1|st1|mova|fmopa|fml|fadd).*za.*\.[sd]|^(ext|ptrue|cnt|while|dup|pext)|(ld|st)1[wd].*<Ng/;

function fitsHarness(word: number): boolean {
  const instruction = decode(word) as Instruction;
  const { n, m, i } = syntaxOf(instruction).decode(word);
  if (!touchesMemory(instruction)) return true;
  const far = instruction.syntax.includes('mul vl') && Math.abs(i) > 4;
  return isPredictable(word) && !far && !(/<[XW]m/.test(instruction.syntax) && n === m);
}

/** A branch skips one instruction. */
function shortened(word: number, instruction: Instruction): number {
  if (instruction.timing !== 'branch') return word;
  const { places } = syntaxOf(instruction).slots.filter(({ field }) => field === 'i')[0];
  return (word & ~deposit(-1, places)) | deposit(2, places);
}

function describeDifference(ours: Buffer, theirs: Buffer, vl: number): string {
  const { z, p, memory, za } = layout(vl);
  const at = ours.findIndex((byte, i) => byte !== theirs[i]) & ~7;
  const vector = at < p ? `z${Math.floor((at - z) / vl)}+${(at - z) % vl}` : 'a predicate';
  const place =
    at === 264 ? 'FPSR' : at < z ? `x${at / 8}` : at < memory ? vector : at < za ? 'memory' : `za+${at - za}`;
  return `${place} is ${ours.readBigUInt64LE(at).toString(16)}, not ${theirs.readBigUInt64LE(at).toString(16)}`;
}

// NEON runs at 128 bits only, because QEMU does not always clear the rest of a Z register. See emulator.test.ts.
test.for([
  { svl: 128, samples: 3, only: /./ },
  { svl: 256, samples: 2, only: /^(?!.*<V)/ },
  { svl: 512, samples: 1, only: /<[ZP]|za|zero |vl |pl |<pattern/ },
  { svl: 1024, samples: 1, only: LONG },
  { svl: 2048, samples: 1, only: LONG },
])('each instruction does what it does under QEMU, at $svl bits', ({ svl, samples, only }, context) => {
  need(context, ...ASSEMBLER_TOOLS);
  needSme2Qemu(context);
  const vl = svl / 8;
  const random = randomWords(SEED + svl);
  const words = instructionSet()
    .instructions.filter(({ syntax }) => only.test(syntax) && !LEFT_OUT.test(syntax) && exists(syntax, svl))
    .flatMap((instruction) =>
      Array.from({ length: samples * SAMPLES }, () =>
        shortened(sampleWord(instruction, random, fitsHarness) ?? 0, instruction),
      ),
    );
  const folder = scratchFolder(context);
  const program = linkWithLlvm(folder, harness(folder, words, vl, random));
  const qemu = runQemu(program, svl);

  const wrong = new Map<string, string>();
  let [index, offset] = [0, 0];
  function compare(_descriptor: number, bytes: Uint8Array): void {
    const word = words[index++];
    const instruction = decode(word) as Instruction;
    const theirs = qemu.stdout.subarray(offset, offset + outputSize(instruction, vl));
    if (theirs.length === 0) throw new Error(`QEMU stopped at ${disassemble(word)}: ${qemu.stderr}`);
    offset += theirs.length;
    if (theirs.equals(bytes)) return;
    wrong.set(instruction.syntax, `${disassemble(word)}: ${describeDifference(Buffer.from(bytes), theirs, vl)}`);
  }
  expect(new Emulator(loadElf(readFileSync(program)), { svl, onWrite: compare }).run()).toBe(0);
  expect([...wrong.values()]).toEqual([]);
  expect(index).toBe(words.length);
});
