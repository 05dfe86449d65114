import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromFragment, toFragment } from '../playground/link';
import { CHOICES, DEFAULT_STATE, MOST_STEPS } from '../playground/state';

// People keep links. Never edit this one: add another for a new version.
const VERSION_1 =
  '#v=1&source=%23+%CE%B1+%26+co%0AB%5Bi%2Cj%5D+%3D+A%5Bi-1%2Cj%5D+%2B+2*A%5Bi%2Cj%2B1%5D&cover=minimal' +
  '&schedule=paper&unroll=j2&dtype=f32&svl=256&boundary=mirror&machine=apple-m4&size=medium&target=asm&steps=3';

test('a link of version 1 opens', () => {
  expect(fromFragment(VERSION_1)).toEqual({
    state: {
      source: '# α & co\nB[i,j] = A[i-1,j] + 2*A[i,j+1]',
      cover: 'minimal',
      schedule: 'paper',
      unroll: 'j2',
      dtype: 'f32',
      svl: '256',
      boundary: 'mirror',
      machine: 'apple-m4',
      size: 'medium',
      target: 'asm',
      steps: 3,
    },
  });
});

test.each(
  Object.entries({
    cover: 'auto parallel orthogonal hybrid minimal diagonal factored',
    schedule: 'auto paper naive',
    dtype: 'f64 f32',
    svl: '128 256 512 1024 2048',
    boundary: 'fixed valid constant nearest reflect mirror wrap',
    machine: 'paper apple-m4',
    size: 'small medium large',
    target: 'sme asm simd header',
    steps: '0 64',
  }),
)('every value that version 1 had for %s still opens', (name, values) => {
  const opened = values.split(' ').map((value) => fromFragment(`#v=1&${name}=${value}`).state[name]);
  expect(opened.join(' ')).toBe(values);
});

test('any state survives its link, and the browser that stores it', () => {
  const states = fc.record({
    ...Object.fromEntries(Object.entries(CHOICES).map(([name, values]) => [name, fc.constantFrom(...values)])),
    source: fc.string({ unit: 'binary' }).filter((text) => !text.includes('\r')),
    unroll: fc.string({ maxLength: 20 }),
    steps: fc.integer({ min: 0, max: MOST_STEPS }),
  });
  fc.assert(
    fc.property(states, (state) => {
      expect(fromFragment(new URL(toFragment(state), 'http://localhost/').hash)).toEqual({ state });
    }),
    { seed: 1 },
  );
});

test('a bad value is named and left out, and the rest is kept', () => {
  const { state, problem } = fromFragment('#v=1&source=a%0D%0Ab%&machine=constructor&steps=1e9&__proto__=x&dtype=f32');
  expect(state).toEqual({ ...DEFAULT_STATE, source: 'a\nb%', dtype: 'f32' });
  expect(problem).toMatch(/machine, steps/);
});

test('a later version is not guessed at, and an anchor is no link', () => {
  expect(fromFragment('#v=2&source=x')).toEqual({ state: DEFAULT_STATE, problem: expect.stringMatching(/later/) });
  expect(fromFragment('#VPContent')).toEqual({ state: DEFAULT_STATE });
});
