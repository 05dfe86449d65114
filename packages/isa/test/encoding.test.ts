import { expect, test } from 'vitest';
import { need, scratchFolder } from '../../../tooling/testing/tools';
import { assemble, disassemble } from '../src';
import { decode } from '../src/table/decode';
import { bitmask } from '../src/table/immediates';
import { syntaxOf } from '../src/table/syntax';
import { instructionSet } from '../src/table/table';
import { ASSEMBLER_TOOLS, linkWithLlvm, sectionOf } from './support/tools';
import { isPredictable, randomWords, sampleWord } from './support/words';

const { instructions, byMnemonic } = instructionSet();

function wordsOf(bytes: Uint8Array): number[] {
  return [...new Int32Array(Uint8Array.from(bytes).buffer)];
}

/** LLVM wants an instruction that fits after each MOVPRFX, and BRK fits any. */
function asProgram(lines: string[]): string {
  return lines.map((line) => `${line}\nbrk #0\n`).join('');
}

function differences(lines: string[], ours: number[], theirs: number[]): string[] {
  const hex = (word: number) => (word >>> 0).toString(16);
  return lines.flatMap((line, i) => (ours[i] === theirs[i] ? [] : `${line}: ${hex(ours[i])}, not ${hex(theirs[i])}`));
}

const everyOther = (words: number[]) => words.filter((_, i) => i % 2 === 0);

/** A logical immediate has bits that say nothing, so several words share its text. */
function isCanonical(word: number): boolean {
  const slot = syntaxOf(decode(word) ?? instructions[0]);
  if (!/<mask/.test(decode(word)?.syntax ?? '')) return true;
  const field = slot.decode(word).i;
  return Array.from({ length: (field >> 6) & 63 }, (_, r) => (field & 0x103f) | (r << 6)).every(
    (other) => bitmask(other) !== bitmask(field),
  );
}

test('LLVM assembles the disassembly of every instruction to the word that it came from', (context) => {
  need(context, ...ASSEMBLER_TOOLS);
  const random = randomWords(1);
  const words = instructions.flatMap((instruction) =>
    [0, 1, 2, 3].map(() => {
      const own = (sample: number) => decode(sample) === instruction && isPredictable(sample) && isCanonical(sample);
      const word = sampleWord(instruction, random, own);
      expect(word, instruction.syntax).toBeDefined();
      return word ?? 0;
    }),
  );
  const lines = words.map((word) => disassemble(word) ?? '');
  const theirs = wordsOf(sectionOf(linkWithLlvm(scratchFolder(context), asProgram(lines)), '.text'));
  expect(differences(lines, words, everyOther(theirs))).toEqual([]);
});

test('every form, alias and spelling assembles to the word that LLVM gives', (context) => {
  need(context, ...ASSEMBLER_TOOLS);
  const random = randomWords(2);
  const forms = [...byMnemonic.values()].flat().filter(({ syntax }) => !syntax.includes('<low'));
  const lines = forms.flatMap((form) =>
    [0, 1, 2].map(() => {
      const word = sampleWord(form, random, isPredictable);
      expect(word, form.syntax).toBeDefined();
      return syntaxOf(form).print(word ?? 0);
    }),
  );
  const theirs = wordsOf(sectionOf(linkWithLlvm(scratchFolder(context), asProgram(lines)), '.text'));
  const ours = wordsOf(assemble(asProgram(lines)).segments[0].bytes);
  expect(differences(lines, everyOther(ours), everyOther(theirs))).toEqual([]);
});
