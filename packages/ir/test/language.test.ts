import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { evaluate, InputError, LIMITS, parseStencil, SourceError, seededGrid, sumsOf } from '../src/index';

const value = (text, params = {}) =>
  parseStencil(text, { params: new Map(Object.entries(params)) }).statements[0].value;
const weights = (sum) => Object.fromEntries(sum.taps.map(({ offset, weight }) => [offset.join(), weight]));

function errorOf(text) {
  try {
    parseStencil(text, { file: 'x.stencil' });
  } catch (error) {
    if (error instanceof SourceError) return error;
    throw error;
  }
  throw new Error('it was accepted');
}

describe('folding', () => {
  test('a known scalar joins the sum, and a parameter overrides it', () => {
    const text = 'alpha = 0.25\nB[i] = A[i] + alpha * (A[i-1] + 3*A[i+1] - 2*A[i])';
    expect(weights(value(text))).toEqual({ '-1': 0.25, 0: 0.5, 1: 0.75 });
    expect(weights(value(text, { alpha: 0.5 }))).toEqual({ '-1': 0.5, 1: 1.5 });
  });

  test('a scalar without a value stays a pointwise factor', () => {
    const stencil = parseStencil('r = c / 2\nB[i] = A[i] + r * (A[i-1] + A[i+1])');
    expect(stencil.scalars).toEqual(['c']);
    expect(sumsOf(stencil.statements[0].value).map(weights)).toEqual([{ 0: 1 }, { '-1': 1, 1: 1 }]);
  });

  test('taps on both sides of a product make one sum', () => {
    const sums = sumsOf(value('B[i] = 2*A[i] + A[i]*A[i+1] - (A[i-1] + 1)/4'));
    expect(sums.map(weights)).toEqual([{ 0: 2, '-1': -0.25 }, { 0: 1 }, { 1: 1 }]);
  });

  test.each([
    ['1/3', 1 / 3],
    ['8/315', 8 / 315],
    ['-2^2', -4],
    ['2^3^2', 512],
    ['2**-1', 0.5],
    ['12/2/3', 2],
    ['1-2-3', -4],
    ['max(1, 3, 2) * min(4, 5) * abs(-1) * sqrt(4) * exp(0)', 24],
    ['1e-300', 1e-300],
    ['.5f + 1.d0 + 2.L', 3.5],
  ])('%s is %d', (text, expected) => {
    expect(weights(value(`B[i] = (${text}) * A[i]`))).toEqual({ 0: expected });
  });

  test('a zero weight is not a read, and does not count in the reach', () => {
    const [statement] = parseStencil('B[i] = 0*A[i-3] + A[i+2] - A[i+2] + 0*sqrt(A[i+5]) + A[i+1]').statements;
    expect(weights(statement.value)).toEqual({ 1: 1 });
    expect(statement.reach).toEqual({ below: [0], above: [1] });
  });

  test('folding keeps the meaning of random expressions', () => {
    const leaf = fc.constantFrom('A[i-1]', 'A[i]', 'A[i+1]', 'C[i]', 's', 'k', '0', '2', '0.75');
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof(
        { maxDepth: 5, depthSize: 'xlarge' },
        leaf,
        fc.tuple(tie('expression'), fc.constantFrom('+', '-', '*'), tie('expression')).map((parts) => parts.join(' ')),
        fc.tuple(tie('expression'), tie('expression')).map(([a, b]) => `(${a}) / (1 + abs(${b}))`),
        fc.tuple(tie('expression'), tie('expression')).map(([a, b]) => `max(${a}, ${b})`),
        tie('expression').map((a) => `-(${a})`),
      ),
    }));
    const [A, C] = [seededGrid([3], 1), seededGrid([3], 2)];
    const property = fc.property(expression, (text) => {
      const stencil = parseStencil(`k = 1.5\nB[i] = 0*s*A[i]*C[i] + ${text}`);
      const results = evaluate(stencil, new Map(Object.entries({ A, C })), { scalars: new Map([['s', 0.3]]) });
      const script = new Function('A', 'C', 'i', 's', 'k', 'abs', 'max', `return ${text}`);
      expect(results.get('B').data[1]).toBeCloseTo(script(A.data, C.data, 1, 0.3, 1.5, Math.abs, Math.max), 11);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

test.each([
  ['C', 'const double a = 0.25f;\nB[i][j] = a * A[i-1][1+j] - A[i][j];'],
  ['other index names', 'next[y, x] = 0.25*u[y - 1, x + 1] - u[y, x]'],
  ['an open bracket', 'B[i,j] = (0.25*A[i-1,\nj+1]\n\n- A[i,j])'],
  ['an operator at the end', 'B[i,j] =\n0.25*A[i-1,j+1] - # a comment\nA[i,j]'],
  ['an operator at the start', 'B[i,j] = 0.25*A[i-1,j+1] // one\n/* two\n */ - A[i,j]'],
  ['a backslash', 'B[i,j] = 0.25 * \\\r\nA[i-1,j+1] - A[i,j]'],
  ['a definition afterwards', 'B[i,j] = a*A[i-r,j+r] - A[i,j]; a = 1/b; b = 4; r = 1'],
  ['a paper', '\ufeffα = 1\u00f72\u00b2\rB[𝑖,j]\u00a0=\u2009α\u00b7A[i\u22121,j+1] \u2013 1\u00d7A[i,\u200bj]'],
  ['names that mean something elsewhere', '__proto__ = 0.25; double[t0,y1] = __proto__*min[t0-1,y1+1] - min[t0,y1]'],
])('the spelling of %s', (_, text) => {
  expect(weights(value(text))).toEqual({ '-1,1': 0.25, '0,0': -1 });
});

describe('fields', () => {
  const summary = (text) => {
    const { fields, chains, repeatable, inputs, results, statements } = parseStencil(text);
    return {
      fields: fields.map(({ name, level, role }) => `${role} ${name} ${level}`),
      chains,
      repeatable,
      inputs: Object.fromEntries(inputs),
      results: Object.fromEntries(results),
      keeps: statements.map(({ keeps }) => keeps),
    };
  };

  test('time levels, with one that is skipped', () => {
    expect(summary('u[t+1,i] = v[i] * u[t,i-1] - u[t-2,i]')).toEqual({
      fields: ['output u 1', 'input u 0', 'input u -1', 'input u -2', 'input v 0'],
      chains: [[0, 1, 2, 3]],
      repeatable: true,
      inputs: { u: 1, 'u@-1': 2, 'u@-2': 3, v: 4 },
      results: { u: 1, 'u@-1': 2, 'u@-2': 3 },
      keeps: [1],
    });
  });

  test('assigning level t from t-1 is the same program', () => {
    expect(summary('u[t,i] = u[t-1,i-1] - u[t-2,i]')).toEqual(summary('u[t+1,i] = u[t,i-1] - u[t-1,i]'));
  });

  test('a grid that is read and then assigned has a field for each value', () => {
    expect(summary('B[i] = A[i-1]\nA[i] = B[i+1]')).toEqual({
      fields: ['output A 1', 'input A 0', 'output B 0'],
      chains: [[0, 1]],
      repeatable: true,
      inputs: { A: 1 },
      results: { A: 1, B: 2 },
      keeps: [1, 2],
    });
    expect(summary('B[i] = A[i-1]\nB[i] += A[i]').fields).toEqual(['output B 0', 'input A 0', 'output B 0']);
  });

  test('several inputs are repeatable only when the text says which is replaced', () => {
    expect(summary('C[i] = A[i] + B[i]')).toMatchObject({ repeatable: false, chains: [[0, 1]], results: { C: 1 } });
    expect(summary('B[i] = A[i] + B[i]')).toMatchObject({ repeatable: true, inputs: { B: 1, A: 2 } });
  });

  test('a diagnostic after a time step feeds nothing', () => {
    expect(summary('u[t+1,i] = u[t,i-1]\nE[i] = u[t+1,i]^2')).toMatchObject({
      chains: [[2, 1]],
      results: { E: 0, u: 1 },
    });
  });
});

describe('errors', () => {
  test('show file, line, source and caret', () => {
    const error = errorOf('# heat\r\nB[i,j] = A[i,j] + sqr(A[i,j])');
    expect(error.position).toEqual({ file: 'x.stencil', line: 2, column: 19, start: 26, end: 37 });
    expect(error.message.split('\n')).toEqual([
      `x.stencil:2:19: ${error.reason}`,
      '  B[i,j] = A[i,j] + sqr(A[i,j])',
      '                    ^~~~~~~~~~~',
    ]);
    expect(error.reason).toContain("Did you mean 'sqrt'?");
  });

  test.each([
    ['', '', /nothing assigns a grid/],
    ['A[i] = A[i-1] + 1', 'A[i-1]', /Gauss-Seidel.*A\[t\+1,i\]/],
    ['u[t+1,i] = u[t+1,i-1]', 'u[t+1,i-1]', /Gauss-Seidel/],
    ['u[t+1,i] = v[t+1,i]; v[t+1,i] = u[t,i]', 'v[t+1,i]', /not been computed/],
    ['u[t+1,i] = u[i]', 'u[i]', /everywhere or nowhere/],
    ['u[t+1,i] = f[t,i] + f[t-1,i]', 'f[t-1,i]', /never assigned/],
    ['u[t+1,i] = u[t,i]; v[t+2,i] = v[t,i]', 'v[t+2,i]', /same time level/],
    ['B[t] = A[t-1]', 'B[t]', /is time/],
    ['B[i,j] = A[j,i]', 'j', /keep the order/],
    ['B[i,i] = A[i,i]', 'i', /used twice/],
    ['B[i,j,k,l] = A[i,j,k,l]', 'l', /at most three/],
    ['B[i+1] = A[i]', 'i+1', /plain name/],
    ['B[i] = A[2*i]', '2*i', /plus or minus a whole number/],
    ['B[i] = A[i+0.5]', 'i+0.5', /whole number/],
    ['B[i] = A[i] + A', 'A', /needs its indices/],
    ['B[i] = 2A[i]', 'A', /operator is missing/],
    ['B[i] = 0,25*A[i]', ',', /0\.25/],
    ['B[i] = (A[i] + 1\nC[i] = A[i]', '(', /never closed/],
    ['B[i] = A[i] +', '', /end of the text/],
    ['B[i] = A[i] /* a', '/*', /never ends/],
    ['for (i = 0; i < n; i++) B[i] = A[i];', 'for', /leave the loops out/],
    ['B[i] = A[i] / (1-1)', 'A[i] / (1-1)', /divides by zero/],
    ['B[i] = sqrt(-1) * A[i]', 'sqrt(-1)', /not a real number/],
    ['B[i] = 1e-999 * A[i]', '1e-999', /range of a double/],
    ['B[i] = 1e-200 * (1e-200 * A[i])', '1e-200 * (1e-200 * A[i])', /too small/],
    ['a = b; b = a; B[i] = a*A[i]', 'a', /in terms of itself/],
    ['a = 1; a = 2; B[i] = a*A[i]', 'a', /defined twice/],
    ['B[i] = 1', '1', /no input/],
  ])('%s', (text, marked, reason) => {
    const error = errorOf(text);
    expect(error.reason).toMatch(reason);
    expect(text.slice(error.position.start, error.position.end)).toBe(marked);
  });

  test('a parameter that names no scalar gets a suggestion', () => {
    expect(() => value('alpha = 1; B[i] = alpha*A[i]', { alpah: 2 })).toThrow("Did you mean 'alpha'?");
  });

  const many = (count, item) => Array.from({ length: count }, (_, n) => item(n));
  test.each([
    ['source', ' '.repeat(LIMITS.source + 1)],
    ['radius', `B[i] = A[i+${LIMITS.radius + 1}]`],
    ['brackets', `B[i] = ${'('.repeat(100_000)}`],
    ['signs', `B[i] = ${'-'.repeat(100_000)}A[i]`],
    ['factors', `B[i] = A[i]${'*1'.repeat(100_000)}`],
    ['taps', `B[i,j] = ${many(100 * 100, (n) => `A[i+${(n % 100) - 50},j+${Math.floor(n / 100) - 50}]`).join('+')}`],
    ['operations', `B[i] = ${many(20_000, () => 'abs(A[i])').join('+')}`],
    ['doubling definitions', `${many(60, (n) => `s${n + 1} = s${n}*s${n}`).join(';')}; B[i] = s60*A[i]`],
    ['a series of definitions', `${many(20_000, (n) => `s${n + 1} = s${n}`).join(';')}; B[i] = s20000*A[i]`],
    ['statements', 'B[i] = A[i]\n'.repeat(1000)],
    ['fields', `B[i] = ${many(1000, (n) => `A${n}[i]`).join('+')}`],
    ['levels', 'u[t+1,i] = u[t-1e9,i]'],
  ])('the limit on %s', (_, text) => {
    const error = errorOf(text);
    expect(error.reason).toContain('limit');
    expect(error.message.length).toBeLessThan(500);
  });

  test('damaged programs give a stencil that runs, or an error inside the text', () => {
    const program =
      'c = 1/3 # k\nw[i,j] = sqrt(u[t,i-1,j]^2 + s)\nu[t+1,i,j] = c*u[t-1][i][1+j]\n - max(w[i,j+1], 2e-1f);';
    const pieces = [
      ...'[](),;=+-*/^#\n\\ tijuwc019.e\u2212\u00b2\ud83d\0',
      '/*',
      '+=',
      'u[t,i,j]',
      '1e308',
      'const ',
      '',
    ];
    const edit = fc.tuple(fc.nat(program.length), fc.nat(4), fc.constantFrom(...pieces));
    let accepted = 0;
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const text = edits.reduce((old, [at, cut, piece]) => old.slice(0, at) + piece + old.slice(at + cut), program);
      let stencil = null;
      try {
        stencil = parseStencil(text);
        const inputs = new Map([...stencil.inputs.keys()].map((name) => [name, seededGrid(stencil.axes.map(() => 3))]));
        const results = evaluate(stencil, inputs, { scalars: new Map(stencil.scalars.map((name) => [name, 1])) });
        expect([...results.keys()]).toEqual([...stencil.results.keys()]);
        accepted++;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        // Whether a fixed cell or a profile fits the grid is only known when it runs.
        if (stencil) expect(stencil.solver).toBeDefined();
        else {
          expect(error).toBeInstanceOf(SourceError);
          expect(error.position.end).toBeLessThanOrEqual(text.length);
        }
      }
    });
    fc.assert(property, { seed: 2, numRuns: 5000 });
    expect(accepted).toBeGreaterThan(100);
  });
});
