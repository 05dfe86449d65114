/** A program that runs single instructions on random registers, and writes out all the state after each. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from '../../src/table/decode';
import { type Instruction, NEEDS_ZA, STREAMING } from '../../src/table/entry';
import { syntaxOf } from '../../src/table/syntax';
import { FLAVOURS, type Flavour, randomData, randomPredicates } from './states';
import type { Random } from './words';

const STATES = 8;
const times = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join('\n');
const address = (register: string, symbol: string) =>
  `adrp ${register}, ${symbol}\nadd ${register}, ${register}, :lo12:${symbol}`;

export const touchesMemory = ({ timing }: Instruction) => /load|store|prefetch/i.test(timing);

/** Where each part lies in a state, and in what is written out. Memory and ZA come last, and only when they matter. */
export function layout(vl: number) {
  const z = 288;
  const memory = z + 34 * vl;
  const za = memory + 16 * vl + 512;
  return { z, p: z + 32 * vl, memory, middle: memory + 4 * vl + 128, za, end: za + vl * vl };
}

export function outputSize(instruction: Instruction, vl: number): number {
  const { memory, za, end } = layout(vl);
  return instruction.traits & NEEDS_ZA ? end : /store/i.test(instruction.timing) ? za : memory;
}

function flavourOf({ syntax }: Instruction): Flavour {
  const sizes = [...syntax.matchAll(/\.\d*([bhsd])\b|<([BHSD])[a-z]/g)].map((match) => match[1] ?? match[2]);
  const size = 2 ** 'bhsd'.indexOf(sizes.at(-1)?.toLowerCase() ?? 'd');
  return /^b?f/.test(syntax) && size > 1 ? `float${size}` : `int${size}`;
}

/** Points the address registers at the middle of the scratch memory. */
function aim(word: number, instruction: Instruction, vl: number, random: Random): string {
  const { syntax } = instruction;
  const { n, m, i } = syntaxOf(instruction).decode(word);
  const offset = /#<[su]:i[^>]*>\)?\]/.test(syntax) ? i : 0;
  const misalignment = /^(ldar|stlr|lda?xr)/.test(syntax) ? 0 : random() % 16;
  const base = address('x30', `work+${layout(vl).middle + misalignment - offset}`.replace('+-', '-'));
  const vector = /\[<Zn>\.(.)|, <Zm>\.(.)/.exec(syntax);
  if (vector?.[1]) return `${base}\nindex z${n}.${vector[1]}, ${vector[1] === 's' ? 'w' : 'x'}30, #9`;
  const lines = [base, `mov ${n === 32 ? 'sp' : `x${n}`}, x30`];
  const index = (random() % 8) - (syntax.includes('uxtw') ? 0 : 4);
  if (vector) lines.push(`index z${m}.${vector[2]}, #${index}, #1`);
  else if (/<[XW]m/.test(syntax) && m !== 31) lines.push(`mov ${syntax.includes('<Wm') ? 'w' : 'x'}${m}, #${index}`);
  return lines.join('\n');
}

function oneCase(word: number, vl: number, random: Random): string {
  const instruction = decode(word) as Instruction;
  const state = FLAVOURS.indexOf(flavourOf(instruction)) * STATES + (random() % STATES);
  const za = instruction.traits & NEEDS_ZA ? '_za' : '';
  return [
    instruction.traits & STREAMING ? 'smstart' : za && 'smstart za',
    address('x0', `states+${state * layout(vl).end}`),
    `bl restore${za || (touchesMemory(instruction) ? '_memory' : '')}`,
    touchesMemory(instruction) ? aim(word, instruction, vl, random) : '',
    // QEMU keeps the inactive lanes of a vertical load, which the architecture zeroes. See emulator.test.ts.
    /^ld1. \{za<u:t>v/.test(instruction.syntax) ? `ptrue p${(word >> 10) & 7}.b` : '',
    `.inst ${word >>> 0}`,
    instruction.timing === 'branch' ? 'mvn x0, x0' : '',
    'msr tpidr_el0, x30',
    `bl save${za}`,
    `mov x2, #${outputSize(instruction, vl) & 0xffff}\nmovk x2, #${outputSize(instruction, vl) >> 16}, lsl #16`,
    'bl write',
  ].join('\n');
}

function routines(vl: number): string {
  const { z, p, memory, za } = layout(vl);
  const at = (offset: number) => `mov x1, #${offset}\nadd x1, x0, x1`;
  const vectors = (op: string) => `${at(z)}\n${times(32, (i) => `${op} z${i}, [x1, #${i}, mul vl]`)}
    ${at(p)}\n${times(16, (i) => `${op} p${i}, [x1, #${i}, mul vl]`)}`;
  const rows = (op: string) => `${at(za)}\nmov w12, #0
    1: ${op} za[w12, 0], [x1]\naddsvl x1, x1, #1\nadd w12, w12, #1\ncmp w12, #${vl}\nb.ne 1b`;
  const save = `${address('x30', 'work')}
    ${times(15, (i) => `stp x${2 * i}, x${2 * i + 1}, [x30, #${16 * i}]`)}
    mov x0, x30\nmrs x30, tpidr2_el0\nmrs x1, tpidr_el0\nmov x2, sp\nmrs x3, nzcv\nmrs x4, fpsr
    stp x1, x2, [x0, #240]\nstp x3, x4, [x0, #256]\n${vectors('str')}`;
  return `
    restore_za: ${rows('ldr')}
    restore_memory: ${at(memory)}\n${address('x2', `work+${memory}`)}
    ${times((za - memory) / vl, (i) => `ldr z0, [x1, #${i}, mul vl]\nstr z0, [x2, #${i}, mul vl]`)}
    restore: ${vectors('ldr')}
    msr fpsr, xzr\nldr x1, [x0, #264]\nmsr fpcr, x1
    ldr x1, [x0, #256]\nmsr nzcv, x1\nldr x1, [x0, #248]\nmov sp, x1
    ${times(15, (i) => `ldp x${28 - 2 * i}, x${29 - 2 * i}, [x0, #${224 - 16 * i}]`)}
    ret
    save: msr tpidr2_el0, x30\n${save}\nret
    save_za: msr tpidr2_el0, x30\n${save}\n${rows('str')}\nret
    write: smstop\nmov x1, x0\nmov x0, #1\nmov x8, #64\nsvc #0\nret`;
}

export function harness(folder: string, words: number[], vl: number, random: Random): string {
  const { z, p, memory, end } = layout(vl);
  const states = FLAVOURS.flatMap((flavour) =>
    Array.from({ length: STATES }, () => [
      randomData(random, 'int8', 256),
      Uint8Array.from({ length: 8 }, random),
      // FPCR: FZ16, FZ and DN, each in a third of the states.
      new Uint8Array(
        Uint32Array.of([19, 24, 25].reduce((bits, bit) => bits | (Number(random() % 3 === 0) << bit), 0)).buffer,
      ),
      new Uint8Array(z - 268),
      randomData(random, flavour, p - z),
      randomPredicates(random, vl),
      randomData(random, flavour, end - memory),
    ]).flat(),
  );
  writeFileSync(join(folder, 'states'), Buffer.concat(states));
  return `.globl _start\n_start:\n${words.map((word) => oneCase(word, vl, random)).join('\n')}
    mov x0, #0\nmov x8, #93\nsvc #0\n${routines(vl)}
    .data\n.p2align 4\nstates: .incbin "${join(folder, 'states')}"\nwork: .zero ${end}`;
}
