import { DEFAULT_NAN, FLUSH, FLUSH_HALVES } from '../arithmetic/exceptions';
import { Fault, hex } from '../errors';
import { type Cpu, FPSR_FLAGS, TPIDR, TPIDR2 } from '../state/cpu';
import { bin, CALL, CONDITIONAL, type Meaning, READS_FLAGS, SETS_FLAGS, type Table, WIDTHS } from '../table/entry';
import { CONDITIONS, truthTable } from '../table/immediates';

const nothing: Meaning = () => () => {};

/** Branches, hints, system registers and the switches of SME's modes. */
export function control(t: Table): void {
  jumps(t);
  conditionalBranches(t);
  hints(t);
  systemRegisters(t);
  for (const on of [false, true]) {
    for (const [operand, za, sm] of [
      ['', true, true],
      [' sm', false, true],
      [' za', true, false],
    ] as const) {
      const bits = `1101010100000 011 0100 0 ${bin(za)} ${bin(sm)} ${bin(on)} 011 11111`;
      t.op(`${on ? 'smstart' : 'smstop'}${operand}`, bits, 'modeSwitch', (cpu) => () => {
        if (sm) cpu.setStreaming(on);
        if (za) cpu.setZa(on);
      });
    }
  }
  t.op('svc #<u:i>', '11010100 000 iiiiiiiiiiiiiiii 00001', 'integer', (cpu) => () => cpu.systemCall());
  const trap: Meaning = () => () => {
    throw new Fault('instruction', 'the program trapped');
  };
  t.op('brk #<u:i>', '11010100 001 iiiiiiiiiiiiiiii 00000', 'integer', trap);
  t.op('udf #<u:i>', '0000000000000000 iiiiiiiiiiiiiiii', 'integer', trap);
}

function jumps(t: Table): void {
  for (const link of [false, true]) {
    t.op(
      `${link ? 'bl' : 'b'} <label:i>`,
      `${bin(link)} 00101 ${'i'.repeat(26)}`,
      'branch',
      (cpu, { i }, address) => {
        const target = cpu.indexOf(address + i);
        return () => {
          if (link) cpu.setNumber(30, address + 4);
          cpu.next = target;
        };
      },
      link ? CALL : 0,
    );
  }
  t.alias('ret', '1101011 0010 11111 000000 11110 00000');
  for (const [code, name] of ['br', 'blr', 'ret'].entries()) {
    t.op(
      `${name} <Xn>`,
      `1101011 00${bin(code, 2)} 11111 000000 nnnnn 00000`,
      'branch',
      (cpu, { n }, address) =>
        () => {
          cpu.next = cpu.indexOf(cpu.number(n));
          if (name === 'blr') cpu.setNumber(30, address + 4);
        },
      name === 'blr' ? CALL : 0,
    );
  }
}

function conditionalBranches(t: Table): void {
  for (const [code, name] of CONDITIONS.entries()) {
    const bits = `01010100 ${'i'.repeat(19)} 0 ${bin(code, 4)}`;
    const holds = truthTable(code);
    t.op(
      `b.${name} <label:i>`,
      bits,
      'branch',
      (cpu, { i }, address) => {
        const target = cpu.indexOf(address + i);
        return () => {
          if ((holds >> cpu.nzcv) & 1) cpu.next = target;
        };
      },
      CONDITIONAL | READS_FLAGS,
    );
    if (name === 'hs' || name === 'lo') t.spelling(`b.${name === 'hs' ? 'cs' : 'cc'} <label:i>`, bits);
  }
  for (const { R, sf, wide } of WIDTHS) {
    for (const ifSet of [false, true]) {
      const z = ifSet ? 'nz' : 'z';
      t.op(
        `cb${z} <${R}t>, <label:i>`,
        `${sf} 011010 ${bin(ifSet)} ${'i'.repeat(19)} ttttt`,
        'branch',
        (cpu, { t: n, i }, address) => {
          const { words } = cpu;
          const target = cpu.indexOf(address + i);
          return () => {
            if (((words[2 * n] | (wide ? words[2 * n + 1] : 0)) !== 0) === ifSet) cpu.next = target;
          };
        },
        CONDITIONAL,
      );
      const bits = `${sf} 011011 ${bin(ifSet)} jjjjj ${'i'.repeat(14)} ttttt`;
      t.op(
        `tb${z} <${R}t>, #<u:j+${wide ? 32 : 0}>, <label:i>`,
        bits,
        'branch',
        (cpu, { t: n, i, j }, address) => {
          const target = cpu.indexOf(address + i);
          return () => {
            if (((cpu.words[2 * n + (j >> 5)] >> j) & 1) === (ifSet ? 1 : 0)) cpu.next = target;
          };
        },
        CONDITIONAL,
      );
      if (!wide) t.spelling(`tb${z} <Xt>, #<u:j>, <label:i>`, bits);
    }
  }
}

/** One thread has no use for barriers. Pointer authentication and branch targets are hints, as on a CPU without them. */
function hints(t: Table): void {
  const names = { nop: 0, yield: 1, paciasp: 25, autiasp: 29, bti: 32, 'bti c': 34, 'bti j': 36, 'bti jc': 38 };
  for (const [name, code] of Object.entries(names)) t.alias(name, `1101010100000 011 0010 ${bin(code, 7)} 11111`);
  t.op('hint #<u:i>', '1101010100000 011 0010 iiiiiii 11111', 'integer', nothing);
  t.op('dsb <barrier:i>', '1101010100000 011 0011 iiii 100 11111', 'integer', nothing);
  t.op('dmb <barrier:i>', '1101010100000 011 0011 iiii 101 11111', 'integer', nothing);
  t.op('clrex', '1101010100000 011 0011 1111 010 11111', 'integer', nothing);
  t.op('isb', '1101010100000 011 0011 1111 110 11111', 'integer', nothing);
}

function systemRegisters(t: Table): void {
  /** Without `write`, the register is read-only. */
  function define(
    name: string,
    code: string,
    read: (cpu: Cpu) => bigint,
    write?: (cpu: Cpu, value: bigint) => void,
  ): void {
    const flags = name === 'nzcv';
    t.op(
      `mrs <Xd>, ${name}`,
      `1101010100 1 11 011 ${code} ddddd`,
      'integer',
      (cpu, { d }) =>
        () =>
          cpu.setGeneral(d, 64, read(cpu)),
      flags ? READS_FLAGS : 0,
    );
    if (!write) return;
    t.op(
      `msr ${name}, <Xt>`,
      `1101010100 0 11 011 ${code} ttttt`,
      name === 'svcr' ? 'modeSwitch' : 'integer',
      (cpu, { t: n }) =>
        () =>
          write(cpu, cpu.x[n]),
      flags ? SETS_FLAGS : 0,
    );
  }
  for (const [name, code, register] of [
    ['tpidr_el0', '1101 0000 010', TPIDR],
    ['tpidr2_el0', '1101 0000 101', TPIDR2],
  ] as const) {
    define(
      name,
      code,
      (cpu) => cpu.x[register],
      (cpu, value) => cpu.setGeneral(register, 64, value),
    );
  }
  define(
    'nzcv',
    '0100 0010 000',
    (cpu) => BigInt(cpu.nzcv) << 28n,
    (cpu, value) => {
      cpu.nzcv = Number((value >> 28n) & 15n);
    },
  );
  define(
    'svcr',
    '0100 0010 010',
    (cpu) => BigInt(Number(cpu.streaming) + 2 * Number(cpu.zaEnabled)),
    (cpu, value) => {
      cpu.setStreaming((value & 1n) !== 0n);
      cpu.setZa((value & 2n) !== 0n);
    },
  );
  define(
    'fpsr',
    '0100 0100 001',
    (cpu) => BigInt(cpu.fpsr),
    (cpu, value) => {
      cpu.fpsr = Number(value & BigInt(FPSR_FLAGS));
    },
  );
  define(
    'fpcr',
    '0100 0100 000',
    (cpu) => BigInt(cpu.fpcr),
    (cpu, value) => {
      if ((value & ~BigInt(FLUSH | FLUSH_HALVES | DEFAULT_NAN)) !== 0n)
        throw new Fault(
          'instruction',
          `FPCR is set to ${hex(Number(value))}, and only its bits FZ, FZ16 and DN are emulated`,
        );
      cpu.fpcr = Number(value);
    },
  );
  // DC ZVA is forbidden, so a C library clears memory with stores.
  define('dczid_el0', '0000 0000 111', () => 0x14n);
  define('cntfrq_el0', '1110 0000 000', (cpu) => BigInt(clockOf(cpu).hertz));
  define('cntvct_el0', '1110 0000 010', (cpu) => BigInt(clockOf(cpu).cycles()));
  define('pmccntr_el0', '1001 1101 000', (cpu) => BigInt(clockOf(cpu).cycles()));
}

function clockOf({ clock }: Cpu): NonNullable<Cpu['clock']> {
  if (clock) return clock;
  throw new Fault('instruction', 'only an emulator with a machine counts cycles');
}
