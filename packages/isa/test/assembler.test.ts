import { expect, test } from 'vitest';
import { need, scratchFolder } from '../../../tooling/testing/tools';
import { assemble, disassemble, FormatError } from '../src';
import { ASSEMBLER_TOOLS, linkWithLlvm, sectionOf } from './support/tools';
import { randomWords } from './support/words';

const PROGRAM = `
  .arch armv8-a+sve2+sme
  .text
  .globl Start // names keep their case
  .type Start, %function
Start: ADRP X0, table
  add x0, x0, :lo12:table+8
  ldr d1, [x0, :lo12:.Lsecond]
  adr x1, .Lend
.Ltop:\tcbz w2, .Lend\r
  tbnz x3, #40, .Ltop
  .p2align 5
  ld1d { z0.d }, p0/z, [x0, #-0x2, MUL VL]
  mov x4, #0xffffffffffff1234
  mov w5, 010
  stp fp, lr, [sp, -16]!
  b.cs .Ltop
  bl Start
  b .+8
.Lend:
  ret
  .size Start, .-Start
  .section .rodata
  .word 0xffffffff, -2, 7
  .p2align 4
table:
  .quad 0x3ff0000000000001, -1
.Lsecond: .quad Start
  .zero 3
  .byte 255
  .section .note.GNU-stack,"",@progbits
`;

test('labels, relocations, directives and free spelling give the bytes that LLVM gives', (context) => {
  need(context, ...ASSEMBLER_TOOLS);
  const { segments, symbols } = assemble(PROGRAM);
  const names = ['.text', '.rodata'];
  const places = names.map((name, i) => `--section-start=${name}=0x${segments[i].address.toString(16)}`);
  const program = linkWithLlvm(scratchFolder(context), PROGRAM, ...places);
  expect(segments.map(({ bytes }) => Buffer.from(bytes))).toEqual(names.map((name) => sectionOf(program, name)));
  expect([...symbols.keys()]).toEqual(['Start', 'table']);
});

test.for([
  ['frob x0', 'unknown instruction frob'],
  ['add x0, x1, #4097', 'no form of add'],
  ['add x0, w1, x2', 'no form of add'],
  ['mov x0, #0x12345', 'no form of mov'],
  ['mov w0, #0x100000000', 'no form of mov'],
  ['ld1d {z0.d}, p8/z, [x0]', 'no form of ld1d'],
  ['ld1d {z0.d}, p0/z, [x0, #8, mul vl]', 'no form of ld1d'],
  ['ext z0.b, z1.b, z2.b, #8', 'no form of ext'],
  ['ext z0.b, {z1.b, z3.b}, #8', 'no form of ext'],
  ['fmopa za4.s, p0/m, p0/m, z0.s, z0.s', 'no form of fmopa'],
  ['ldr za[w12, 1], [x0]', 'no form of ldr'],
  ['b nowhere', 'the label "nowhere" is not defined'],
  ['first:', 'the label first is defined twice'],
  ['.word 0x100000000', '0x100000000 does not fit in 32 bits'],
  ['.macro m', 'unknown directive .macro'],
])('%s is refused with its line', ([line, message]) => {
  expect(() => assemble(`first: nop\n\n${line}\nret`)).toThrow(`line 3: ${message}`);
});

test('a branch that cannot reach its label is refused', () => {
  expect(() => assemble('tbz x0, #0, far\n.zero 40000\nfar: ret')).toThrow(/line 1: .* out of range/);
});

test('mangled text gives an image or a located error', () => {
  const random = randomWords(5);
  let refused = 0;
  for (let round = 0; round < 1000; round++) {
    const at = random() % PROGRAM.length;
    const text = PROGRAM.slice(0, at) + ',:#[-+.0x9 \n{'[random() % 13] + PROGRAM.slice(at + (random() % 4));
    try {
      assemble(text);
    } catch (error) {
      expect(error, text).toBeInstanceOf(FormatError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(500);
});

test('the disassembler prefers aliases, and does not guess', () => {
  expect([0xaa0103e0, 0xd37df020, 0xc0080011, 0x02000000].map(disassemble)).toEqual([
    'mov x0, x1',
    'lsl x0, x1, #3',
    'zero {za0.d, za4.d}',
    undefined,
  ]);
});
