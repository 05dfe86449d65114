import {
  dotProduct,
  extendFrom,
  INTEGER_LANES,
  INTEGER_TESTS,
  integerClamp,
  reverseUnits,
  signed,
} from '../arithmetic/integer-lanes';
import { activeLanes, eachLane, indexed, type Lane, reversed, sequence, setScalar, splat } from '../arithmetic/lanes';
import { compareLanes } from '../arithmetic/predicates';
import {
  bin,
  coded,
  D,
  ELEMENTS,
  type Element,
  type Meaning,
  NOT_STREAMING,
  SETS_FLAGS,
  shiftAmount,
  shiftField,
  type Table,
  withTraits,
} from '../table/entry';
import { accumulating, byIndex, destructive, multiplying, type Operation, unary, unpredicated } from './sve-shapes';

/** SVE's integer arithmetic, shifts, comparisons and reductions. */
export function sveInteger(t: Table): void {
  for (const element of [...ELEMENTS].reverse()) {
    arithmetic(t, element);
    unaryOperations(t, element);
    withImmediates(t, element);
    shifts(t, element);
    comparisons(withTraits(t, SETS_FLAGS), element);
    reductions(t, element);
    indices(t, element);
  }
  addresses(withTraits(t, NOT_STREAMING));
}

/** A name with an added `r` takes its operands in reverse. */
function operation(
  name: string,
  lane: Lane = INTEGER_LANES[name] ?? reversed(INTEGER_LANES[name.slice(0, -1)]),
): Operation {
  const timing = name.includes('div')
    ? 'vectorDivide'
    : /^[su]?m(ul|l|ad|sb)|dot/.test(name)
      ? 'vectorMultiply'
      : 'vector';
  return { name, lane, timing };
}

function arithmetic(t: Table, element: Element): void {
  const { T, ss, size, log } = element;
  const head = `00000100 ${ss}`;
  const predicated = 'add sub - subr - - - - smax umax smin umin sabd uabd - - mul - smulh umulh';
  for (const [code, name] of coded(`${predicated} sdiv udiv sdivr udivr orr eor and bic`)) {
    if (size >= 4 || !name.includes('div')) destructive(t, operation(name), element, `${head} 0 ${bin(code, 5)} 000`);
  }
  for (const [code, name] of coded('shadd uhadd shsub uhsub srhadd urhadd - - sqadd uqadd sqsub uqsub')) {
    destructive(t, operation(name), element, `01000100 ${ss} 01 ${bin(code, 4)} 100`);
  }
  for (const [code, name] of coded('add sub - - sqadd uqadd sqsub uqsub')) {
    unpredicated(t, operation(name), element, `${head} 1 mmmmm 000 ${bin(code, 3)}`);
  }
  for (const [code, name] of coded('mul - smulh umulh')) {
    unpredicated(t, operation(name), element, `${head} 1 mmmmm 0110 ${bin(code, 2)}`);
  }
  for (const [code, name] of coded('mla mls')) {
    accumulating(t, operation(name), element, `${head} 0 mmmmm 01${code}`);
    multiplying(
      t,
      operation(code ? 'msb' : 'mad', INTEGER_LANES[name]),
      element,
      `${head} 0 mmmmm 11${code} ggg aaaaa`,
    );
  }
  for (const [u, sign] of coded('s u')) {
    unpredicated(t, operation(`${sign}clamp`, integerClamp(sign)), element, `01000100 ${ss} 0 mmmmm 11000 ${u}`, '&');
    unpredicated(t, operation(`${sign}aba`), element, `01000101 ${ss} 0 mmmmm 11111 ${u}`, '&');
  }
  if (size < 2) return;
  for (const [name, code] of Object.entries({ mla: '000010', mls: '000011', mul: '111110' })) {
    byIndex(t, operation(name), element, '01000100', code);
  }
  if (size < 4) return;
  const part = ELEMENTS[log - 2].T;
  for (const [code, name] of coded('sdot udot')) {
    const lane = dotProduct(code === 0, code === 0);
    const syntax = `${name} <Zd&>.${T}, <Zn>.${part}, <Zm>.${part}`;
    const bits = (m: string): string => `01000100 ${ss} ${m} 00000 ${code} nnnnn ddddd`;
    t.op(syntax, bits('0 mmmmm'), 'vectorMultiply', (cpu, { d, n, m }) =>
      eachLane(cpu, lane, size, cpu.vl, cpu.z(d), cpu.z(n), cpu.z(m)),
    );
    t.op(`${syntax}[<u:i>]`, bits(size === 4 ? '1 ii mmm' : '1 i mmmm'), 'vectorMultiply', (cpu, { d, n, m, i }) =>
      sequence(
        indexed(cpu, size, cpu.vl, cpu.scratch(0), cpu.z(m), i),
        eachLane(cpu, lane, size, cpu.vl, cpu.z(d), cpu.z(n), cpu.scratch(0)),
      ),
    );
  }
}

function unaryOperations(t: Table, element: Element): void {
  const { ss } = element;
  for (const { M, log } of ELEMENTS.slice(0, element.log)) {
    for (const [code, u] of coded('s u')) {
      const extension = operation(`${u}xt${M}`, extendFrom(8 << log, code === 0));
      unary(t, extension, element, `00000100 ${ss} 010 ${bin(log, 2)} ${code} 101`);
    }
    unary(t, operation(`rev${M}`, reverseUnits(8 << log)), element, `00000101 ${ss} 1001 ${bin(log, 2)} 100`);
  }
  unary(t, operation('rbit'), element, `00000101 ${ss} 100111 100`);
  for (const [code, name] of coded('- - - - - - abs neg cls clz cnt cnot - - not')) {
    unary(t, operation(name), element, `00000100 ${ss} 01 ${bin(code, 4)} 101`);
  }
}

/** `lane` on the register in field `source` and the immediate `i << s`. */
function withConstant(lane: Lane, size: number, source: 'd' | 'n'): Meaning {
  return (cpu, fields) =>
    sequence(
      splat(cpu, size, cpu.scratch(0), BigInt(fields.i << fields.s)),
      eachLane(cpu, lane, size, cpu.vl, cpu.z(fields.d), cpu.z(fields[source]), cpu.scratch(0)),
    );
}

function withImmediates(t: Table, { T, ss, size }: Element): void {
  const registers = `<Zd>.${T}, <Zd>.${T}`;
  for (const [code, name] of coded('add sub - subr - uqadd - uqsub')) {
    const bits = (high: string): string => `00100101 ${ss} 100 ${bin(code, 3)} 11 ${high} iiiiiiii ddddd`;
    const meaning = withConstant(operation(name).lane, size, 'd');
    t.op(`${name} ${registers}, #<u:i>(, lsl #<u:s*8>)`, bits(size > 1 ? 's' : '0'), 'vector', meaning);
    if (size > 1) t.spelling(`${name} ${registers}, #<u:i*256>`, bits('1'));
  }
  for (const [code, name] of coded('smax umax smin umin - - - - mul')) {
    const { lane, timing } = operation(name);
    const bits = `00100101 ${ss} 1 ${bin(8 + code, 5)} 110 iiiiiiii ddddd`;
    t.op(`${name} ${registers}, #<${name[0] === 'u' ? 'u' : 's'}:i>`, bits, timing, withConstant(lane, size, 'd'));
  }
}

function shifts(t: Table, element: Element): void {
  const { T, ss, size } = element;
  const [high, low] = [shiftField(element, 7).slice(0, 2), shiftField(element, 7).slice(2)];
  for (const [code, name] of coded('asr lsr - lsl asrr lsrr - lslr')) {
    destructive(t, operation(name), element, `00000100 ${ss} 010 ${bin(code, 3)} 100`);
  }
  for (const [code, name] of coded('asr lsr - lsl asrd - - - - - - - srshr urshr')) {
    const lane = INTEGER_LANES[name];
    const amount = shiftAmount(element, name === 'lsl');
    t.op(
      `${name} <Zd>.${T}, <Pg>/m, <Zd>.${T}, ${amount}`,
      `00000100 ${high} 00 ${bin(code, 4)} 100 ggg ${low} ddddd`,
      'vector',
      (cpu, { d, g, i }) =>
        sequence(
          splat(cpu, size, cpu.scratch(0), BigInt(i)),
          activeLanes(cpu, lane, size, g, cpu.z(d), cpu.z(d), cpu.scratch(0)),
        ),
    );
    if (code > 3) continue;
    const bits = `00000100 ${high} 1 ${low} 1001 ${bin(code, 2)} nnnnn ddddd`;
    t.op(`${name} <Zd>.${T}, <Zn>.${T}, ${amount}`, bits, 'vector', withConstant(lane, size, 'n'));
  }
  for (const [code, name] of coded('ssra usra srsra ursra sri sli')) {
    const bits = `01000101 ${high} 0 ${low} 111 ${bin(code, 3)} nnnnn ddddd`;
    const syntax = `${name} <Zd&>.${T}, <Zn>.${T}, ${shiftAmount(element, name === 'sli')}`;
    t.op(syntax, bits, 'vector', withConstant(INTEGER_LANES[name], size, 'n'));
  }
}

function comparisons(t: Table, { T, ss, size }: Element): void {
  const start = `<Pd>.${T}, <Pg>/z`;
  const tail = (code: number): string => `ggg nnnnn ${code & 1} dddd`;
  const opcode = (code: number): string => `${code >> 2}0${(code >> 1) & 1}`;
  for (const [code, name] of coded('hs hi - - ge gt eq ne')) {
    const bits = `00100100 ${ss} 0 mmmmm ${opcode(code)} ${tail(code)}`;
    t.op(`cmp${name} ${start}, <Zn>.${T}, <Zm>.${T}`, bits, 'vectorCompare', (cpu, { d, g, n, m }) =>
      compareLanes(cpu, INTEGER_TESTS[name], size, true, d, g, cpu.z(n), cpu.z(m)),
    );
    const opposite = { hs: 'ls', hi: 'lo', ge: 'le', gt: 'lt' }[name];
    if (opposite) t.spelling(`cmp${opposite} ${start}, <Zm>.${T}, <Zn>.${T}`, bits);
  }
  const withImmediate = (name: string, kind: string, bits: string): void =>
    t.op(`cmp${name} ${start}, <Zn>.${T}, #<${kind}:i>`, bits, 'vectorCompare', (cpu, { d, g, n, i }) =>
      sequence(
        splat(cpu, size, cpu.scratch(0), BigInt(i)),
        compareLanes(cpu, INTEGER_TESTS[name], size, true, d, g, cpu.z(n), cpu.scratch(0)),
      ),
    );
  for (const [code, name] of coded('hs hi lo ls')) {
    withImmediate(name, 'u', `00100100 ${ss} 1 iiiiiii ${code >> 1} ${tail(code)}`);
  }
  for (const [code, name] of coded('ge gt lt le eq ne')) {
    withImmediate(name, 's', `00100101 ${ss} 0 iiiii ${opcode(code)} ${tail(code)}`);
  }
}

function reductions(t: Table, element: Element): void {
  const { T, ss, size } = element;
  const top = 1n << BigInt(8 * size - 1);
  for (const [name, code, lane, identity] of [
    ['saddv', 0, 'add', 0n],
    ['uaddv', 1, 'add', 0n],
    ['smaxv', 8, 'smax', top],
    ['umaxv', 9, 'umax', 0n],
    ['sminv', 10, 'smin', top - 1n],
    ['uminv', 11, 'umin', -1n],
    ['orv', 24, 'orr', 0n],
    ['eorv', 25, 'eor', 0n],
    ['andv', 26, 'and', -1n],
  ] as const) {
    if (name === 'saddv' && element === D) continue;
    const result = lane === 'add' ? D : element;
    const bits = `00000100 ${ss} 0 ${bin(code, 5)} 001 ggg nnnnn ddddd`;
    t.op(`${name} <${result.V}d>, <Pg>, <Zn>.${T}`, bits, 'reduce', (cpu, { d, g, n }) => () => {
      const [total, next] = [cpu.scratch(0), cpu.scratch(1)];
      cpu.setInteger(result.size, total, identity);
      for (let i = 0; i < cpu.vl; i += size) {
        if (cpu.predicates[cpu.p(g) + i] === 0) continue;
        cpu.copy(size, next, cpu.z(n) + i);
        cpu.extend(next, size, result.size, name === 'saddv');
        INTEGER_LANES[lane](cpu, result.size, total, total, next, total);
      }
      setScalar(cpu, result.size, cpu.z(d), total);
    });
  }
}

function indices(t: Table, { T, R, ss, size }: Element): void {
  for (let code = 0; code < 4; code++) {
    t.op(
      `index <Zd>.${T}, ${code & 1 ? `<${R}n>` : '#<s:n>'}, ${code & 2 ? `<${R}m>` : '#<s:m>'}`,
      `00000100 ${ss} 1 mmmmm 0100 ${bin(code, 2)} nnnnn ddddd`,
      'vector',
      (cpu, { d, n, m }) =>
        () => {
          const step = code & 2 ? cpu.x[m] : BigInt(m);
          let value = code & 1 ? cpu.x[n] : BigInt(n);
          for (let i = 0; i < cpu.vl; i += size, value += step) cpu.setInteger(size, cpu.z(d) + i, value);
        },
    );
  }
}

/** ADR, which compilers use as an add with a shift. */
function addresses(t: Table): void {
  for (const [code, extension] of [
    ', sxtw( #<u:s>)',
    ', uxtw( #<u:s>)',
    '(, lsl #<u:s>)',
    '(, lsl #<u:s>)',
  ].entries()) {
    const { T, size } = ELEMENTS[code === 2 ? 2 : 3];
    const offset = (b: bigint): bigint => (code === 0 ? BigInt.asIntN(32, b) : code === 1 ? BigInt.asUintN(32, b) : b);
    const bits = `00000100 ${bin(code, 2)} 1 mmmmm 1010 ss nnnnn ddddd`;
    t.op(`adr <Zd>.${T}, [<Zn>.${T}, <Zm>.${T}${extension}]`, bits, 'vector', (cpu, { d, n, m, s }) => {
      const lane = signed((a, b) => a + (offset(b) << BigInt(s)));
      return eachLane(cpu, lane, size, cpu.vl, cpu.z(d), cpu.z(n), cpu.z(m));
    });
  }
}
