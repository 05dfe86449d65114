import { add, addRegister, extendToTemp, halvesOf, logic, shift } from '../arithmetic/general';
import { DISCARD, TEMP, ZERO } from '../state/cpu';
import { bin, READS_FLAGS, SETS_FLAGS, type Table, WIDTHS, type Width } from '../table/entry';
import { bitmask, truthTable } from '../table/immediates';

const EXTENSIONS = ['uxtb', 'uxth', 'uxtw', 'uxtx', 'sxtb', 'sxth', 'sxtw', 'sxtx'];

/** Addition, subtraction, logic, comparison and selection on general registers. */
export function addAndLogic(t: Table): void {
  for (const width of [...WIDTHS].reverse()) {
    for (const minus of [0, 1]) {
      for (const flags of [false, true]) {
        addImmediate(t, width, minus, flags);
        addRegisters(t, width, minus, flags);
      }
      conditionalCompare(t, width, minus);
    }
    logical(t, width);
    select(t, width);
  }
}

function addImmediate(t: Table, { R, sf, wide }: Width, minus: number, flags: boolean): void {
  const name = (minus ? 'sub' : 'add') + (flags ? 's' : '');
  const operands = `<${R}d${flags ? '' : '|sp'}>, <${R}n|sp>`;
  const compare = `${minus ? 'cmp' : 'cmn'} <${R}n|sp>`;
  const bits = (negate: number, high: string, d = 'ddddd'): string =>
    `${sf} ${minus ^ negate} ${bin(flags)} 100010 ${high} iiiiiiiiiiii nnnnn ${d}`;
  t.op(
    `${name} ${operands}, #<u:i>(, lsl #<u:s*12>)`,
    bits(0, 's'),
    'integer',
    (cpu, { d, n, i, s }) => {
      const { words } = cpu;
      const low = (i << s) ^ -minus;
      const high = minus ? -1 : 0;
      if (!flags) return () => add(words, wide, d, n, low, high, minus);
      return () => {
        cpu.nzcv = add(words, wide, d, n, low, high, minus);
      };
    },
    flags ? SETS_FLAGS : 0,
  );
  if (flags) t.alias(`${compare}, #<u:i>(, lsl #<u:s*12>)`, bits(0, 's', '11111'));
  // Assemblers choose the shift, and the opposite operation for a negative number.
  for (const scale of [4096, -1, -4096]) {
    const [negate, high] = [Number(scale < 0), bin(scale !== -1)];
    t.spelling(`${name} ${operands}, #<u:i*${scale}>`, bits(negate, high));
    if (flags) t.spelling(`${compare}, #<u:i*${scale}>`, bits(negate, high, '11111'));
  }
  if (name === 'add') t.spelling(`add ${operands}, <low1:i>`, bits(0, '0'));
}

function addRegisters(t: Table, { R, sf, wide }: Width, minus: number, flags: boolean): void {
  const suffix = flags ? 's' : '';
  const name = (minus ? 'sub' : 'add') + suffix;
  const compare = minus ? 'cmp' : 'cmn';
  const head = `${sf} ${minus} ${bin(flags)}`;
  const traits = flags ? SETS_FLAGS : 0;
  const shifted = `<${R}m>(, <shift:s> #<u:i>)`;
  const shiftedBits = `${head} 01011 ss 0 mmmmm ${wide ? 'i' : '0'}iiiii`;
  t.op(
    `${name} <${R}d>, <${R}n>, ${shifted}`,
    `${shiftedBits} nnnnn ddddd`,
    'integer',
    (cpu, { d, n, m, s, i }) =>
      () => {
        if (i !== 0) shift(cpu.words, wide, TEMP, m, s, i);
        const nzcv = addRegister(cpu.words, wide, d, n, i === 0 ? m : TEMP, minus);
        if (flags) cpu.nzcv = nzcv;
      },
    traits,
  );
  if (flags) t.alias(`${compare} <${R}n>, ${shifted}`, `${shiftedBits} nnnnn 11111`);
  if (minus) t.alias(`neg${suffix} <${R}d>, ${shifted}`, `${shiftedBits} 11111 ddddd`);

  const destination = `<${R}d${flags ? '' : '|sp'}>`;
  for (const [option, extension] of EXTENSIONS.entries()) {
    const M = wide && (option & 3) === 3 ? 'X' : 'W';
    // The shift goes up to 4, so it is written as two forms.
    for (const [amount, field] of [
      ['( #<u:i>)', '0ii'],
      [' #<u:i+4>', '100'],
    ]) {
      const operands = `<${R}n|sp>, <${M}m>, ${extension}${amount}`;
      const bits = `${head} 01011 00 1 mmmmm ${bin(option, 3)} ${field} nnnnn`;
      t.op(
        `${name} ${destination}, ${operands}`,
        `${bits} ddddd`,
        'integer',
        (cpu, { d, n, m, i }) =>
          () => {
            extendToTemp(cpu.words, m, option, i);
            const nzcv = addRegister(cpu.words, wide, d, n, TEMP, minus);
            if (flags) cpu.nzcv = nzcv;
          },
        traits,
      );
      if (flags) t.alias(`${compare} ${operands}`, `${bits} 11111`);
      if (option !== (wide ? 3 : 2)) continue;
      const besideSp = `<${R}n|sp>, <${R}m>${field === '100' ? ', lsl #4' : '(, lsl #<u:i>)'}`;
      t.spelling(`${name} ${destination}, ${besideSp}`, `${bits} ddddd`);
      if (flags) t.spelling(`${compare} ${besideSp}`, `${bits} 11111`);
    }
  }

  t.op(
    `${minus ? 'sbc' : 'adc'}${suffix} <${R}d>, <${R}n>, <${R}m>`,
    `${head} 11010000 mmmmm 000000 nnnnn ddddd`,
    'integer',
    (cpu, { d, n, m }) =>
      () => {
        const { words } = cpu;
        const nzcv = add(words, wide, d, n, words[2 * m] ^ -minus, words[2 * m + 1] ^ -minus, (cpu.nzcv >> 1) & 1);
        if (flags) cpu.nzcv = nzcv;
      },
    traits | READS_FLAGS,
  );
  if (minus) t.alias(`ngc${suffix} <${R}d>, <${R}m>`, `${head} 11010000 mmmmm 000000 11111 ddddd`);
}

function conditionalCompare(t: Table, { R, sf, wide }: Width, minus: number): void {
  for (const immediate of [false, true]) {
    t.op(
      `${minus ? 'ccmp' : 'ccmn'} <${R}n>, ${immediate ? '#<u:m>' : `<${R}m>`}, #<u:i>, <cond:c>`,
      `${sf} ${minus} 1 11010010 mmmmm cccc ${bin(immediate)} 0 nnnnn 0 iiii`,
      'integer',
      (cpu, { n, m, i, c }) => {
        const holds = truthTable(c);
        return () => {
          if (immediate) cpu.setNumber(TEMP, m);
          cpu.nzcv =
            (holds >> cpu.nzcv) & 1 ? addRegister(cpu.words, wide, DISCARD, n, immediate ? TEMP : m, minus) : i;
        };
      },
      READS_FLAGS | SETS_FLAGS,
    );
  }
}

function logical(t: Table, { R, sf, bits, wide }: Width): void {
  const shifted = `<${R}m>(, <rotate:s> #<u:i>)`;
  const amount = `${wide ? 'i' : '0'}iiiii`;
  const mask = `${wide ? 'i' : '0'} iiiiii iiiiii`;
  t.alias(`mov <${R}d>, <${R}m>`, `${sf} 01 01010 00 0 mmmmm 000000 11111 ddddd`);
  t.alias(`mov <${R}d|sp>, ${wide ? 'sp' : 'wsp'}`, `${sf} 00 100010 0 000000000000 11111 ddddd`);
  t.alias(`mov ${wide ? 'sp' : 'wsp'}, <${R}n|sp>`, `${sf} 00 100010 0 000000000000 nnnnn 11111`);
  t.alias(`mov <${R}d|sp>, #<movmask${bits}:i>`, `${sf} 01 100100 ${mask} 11111 ddddd`);
  t.alias(`mvn <${R}d>, ${shifted}`, `${sf} 01 01010 ss 1 mmmmm ${amount} 11111 ddddd`);
  t.alias(`tst <${R}n>, ${shifted}`, `${sf} 11 01010 ss 0 mmmmm ${amount} nnnnn 11111`);
  t.alias(`tst <${R}n>, #<mask${bits}:i>`, `${sf} 11 100100 ${mask} nnnnn 11111`);
  for (const [code, names] of ['and bic', 'orr orn', 'eor eon', 'ands bics'].entries()) {
    const [name, inverse] = names.split(' ');
    const traits = code === 3 ? SETS_FLAGS : 0;
    const operands = `<${R}d${code === 3 ? '' : '|sp'}>, <${R}n>`;
    const immediateBits = `${sf} ${bin(code, 2)} 100100 ${mask} nnnnn ddddd`;
    t.op(
      `${name} ${operands}, #<mask${bits}:i>`,
      immediateBits,
      'integer',
      (cpu, { d, n, i }) => {
        const [low, high] = halvesOf(bitmask(i) ?? 0n);
        return () => logic(cpu, wide, code, d, n, low, high);
      },
      traits,
    );
    t.spelling(`${inverse} ${operands}, #<notmask${bits}:i>`, immediateBits);
    for (const invert of [0, -1]) {
      t.op(
        `${invert ? inverse : name} <${R}d>, <${R}n>, ${shifted}`,
        `${sf} ${bin(code, 2)} 01010 ss ${invert & 1} mmmmm ${amount} nnnnn ddddd`,
        'integer',
        (cpu, { d, n, m, s, i }) => {
          const { words } = cpu;
          if (code === 1 && n === ZERO && i === 0 && !invert) {
            return () => {
              words[2 * d] = words[2 * m];
              words[2 * d + 1] = wide ? words[2 * m + 1] : 0;
            };
          }
          return () => {
            shift(words, wide, TEMP, m, s, i);
            logic(cpu, wide, code, d, n, words[2 * TEMP] ^ invert, words[2 * TEMP + 1] ^ invert);
          };
        },
        traits,
      );
    }
  }
}

function select(t: Table, { R, sf, wide }: Width): void {
  t.alias(`cset <${R}d>, <inverse:c>`, `${sf} 0 0 11010100 11111 cccc 01 11111 ddddd`);
  t.alias(`csetm <${R}d>, <inverse:c>`, `${sf} 1 0 11010100 11111 cccc 00 11111 ddddd`);
  for (const [code, name] of ['el', 'inc', 'inv', 'neg'].entries()) {
    const [invert, increment] = [code >> 1 ? -1 : 0, code & 1];
    const bits = (m: string): string => `${sf} ${code >> 1} 0 11010100 ${m} cccc 0${increment} nnnnn ddddd`;
    if (code > 0) t.alias(`c${name} <${R}d>, <${R}n>, <inverse:c>`, bits('NNNNN'));
    t.op(
      `cs${name} <${R}d>, <${R}n>, <${R}m>, <cond:c>`,
      bits('mmmmm'),
      'integer',
      (cpu, { d, n, m, c }) => {
        const { words } = cpu;
        const holds = truthTable(c);
        return () => {
          if ((holds >> cpu.nzcv) & 1) add(words, wide, d, n, 0, 0, 0);
          else add(words, wide, d, ZERO, words[2 * m] ^ invert, words[2 * m + 1] ^ invert, increment);
        };
      },
      READS_FLAGS,
    );
  }
}
