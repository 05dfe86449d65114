import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { assemble, Emulator, FormatError, MACHINES, parseMachine, scaleFigure } from '../src';
import { randomWords } from './support/words';

const { paper } = MACHINES;
const PAPER_TEXT = readFileSync(new URL('../src/timing/profiles/paper.json', import.meta.url), 'utf8');
const extending = (rest: string) => `{ "format": 1, "extends": "paper",\n${rest} }`;

test('every figure of the built-in profiles has a source or a reason', () => {
  const figures = Object.values(MACHINES).flatMap((machine) => machine.figures);
  expect(figures.filter(({ note }) => !note.includes(' ') || note === 'no source is given')).toEqual([]);
  expect(paper.figures).toContainEqual({
    path: 'core.window',
    value: 128,
    assumed: false,
    note: expect.stringMatching(/TSV110/),
  });
});

test('a profile may change a few figures of another, with comments and trailing commas', () => {
  const text = extending(`// two units
    "units": { "outer-product": { "value": 2, "source": "a data sheet" }, "zero": 1, },
    "instructions": { "tileZero": { "unit": "zero" } }, /* slower */ "l2": { "latency": 2e1 },`);
  const machine = parseMachine(`\ufeff${text}`, 'cpus/twin.json');
  expect(machine).toMatchObject({
    name: 'twin',
    core: paper.core,
    l2: { ...paper.l2, latency: 20 },
    units: { zero: 1 },
  });
  const changed = machine.figures.filter(({ path }) => ['units.outer-product', 'l2.latency'].includes(path));
  expect(changed.map(({ value, assumed }) => [value, assumed])).toEqual([
    [2, false],
    [20, true],
  ]);
});

test('a profile in format 1 opens, with any kind of blank', () => {
  const text = readFileSync(new URL('fixtures/format-1.json', import.meta.url), 'utf8');
  for (const indent of ['  ', '\u00a0\f']) {
    const machine = parseMachine(text.replace(/^ +/gm, indent));
    expect(machine).toMatchObject({
      name: 'twin',
      description: 'Two outer-product units // and no comment, 1.',
      core: { gigahertz: 3, window: 64 },
      instructions: { outerProduct: { latency: 6, occupancy: 0.5 } },
      caches: { fetchOnStore: false },
      l2: { latency: 20 },
    });
    const note = 'the data sheet, page 3';
    expect(machine.figures).toContainEqual({ path: 'units.outer-product', value: 2, assumed: false, note });
  }
});

test.for(['\t', '\\t'])('a description may hold a tab written as %j', (tab) => {
  expect(parseMachine(extending(`"description": "a${tab}b"`)).description).toBe('a\tb');
});

test.for([
  ['{ "format": 1', '1:14: expected "," or "}", and found the end of the file'],
  ['{ "format": 1 } x', '1:17: expected the end of the file, and found x'],
  ['{ format: 1 }', '1:3: expected a name in double quotes, and found format:'],
  ['{ "format": 1.0.0 }', '1:13: expected a JSON value, and found 1.0.0'],
  [extending('"name": "a\\q"'), '2:9: this string has a bad escape'],
  [extending('"name": "a\x1b"'), '2:1: name must be a string of one line'],
  [extending('/* open'), '2:1: this comment is never closed'],
  ['', '1:1: expected a JSON value, and found the end of the file'],
  ['[]', '1:1: a machine profile must be a JSON object'],
  ['{}', '1:1: a machine profile starts with "format": 1'],
  ['{ "format": 2 }', '1:3: this format needs a later release'],
  ['{ "format": 1 }', '1:1: core.gigahertz is missing'],
  ['{ "format": 1, "extends": "m1" }', '1:16: extends must be paper or apple-m4'],
  [extending('"core": { "windo": 1 }'), '2:11: unknown name core.windo; there are gigahertz, issueWidth, window'],
  [extending('"__proto__": {}'), '2:1: unknown name __proto__'],
  [extending('"core": { "window": 0 }'), '2:11: core.window must be a whole number from 1 to 8192'],
  [extending('"core": { "window": "8" }'), '2:11: core.window must be a whole number from 1 to 8192, without quotes'],
  [extending('"core": { "window": 1, "window": 2 }'), '2:24: "window" is given twice'],
  [extending('"core": { "gigahertz": 2,6 }'), '2:26: expected a name in double quotes, and found 6'],
  [extending('"core": { "window": { "valeu": 1 } }'), '2:11: core.window takes "value"'],
  [extending('"caches": { "lineBytes": 48 }'), '2:13: caches.lineBytes must be a power of two'],
  [extending('"l1": { "bytes": 50000 }'), '2:9: l1.bytes (50000) must be a multiple of its 4 ways'],
  [extending('"instructions": { "load": { "unit": "lsu" } }'), '2:29: instructions.load.unit is "lsu", which is not'],
  ['['.repeat(100_000), '1:34: the brackets are nested too deeply'],
])('bad profile %# is refused with its place', ([text, message]) => {
  expect(() => parseMachine(text, 'm.json')).toThrow(`m.json:${message}`);
});

test('a mangled profile gives a machine or a located error', () => {
  const random = randomWords(9);
  let refused = 0;
  for (let round = 0; round < 200; round++) {
    const at = random() % PAPER_TEXT.length;
    try {
      parseMachine(PAPER_TEXT.slice(0, at) + '{}[]",:0-\\\n'[random() % 11] + PAPER_TEXT.slice(at + (random() % 9)));
    } catch (error) {
      expect(error).toBeInstanceOf(FormatError);
      expect(String(error)).toMatch(/profile:\d+:\d+: /);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(100);
});

test('a figure can be scaled, to either end of its range, and the model still runs', () => {
  expect(scaleFigure(paper, 'l2.latency', 2).l2).toEqual({ ...paper.l2, latency: 16 });
  expect(scaleFigure(paper, 'units.outer-product', 0.5).units).toEqual(paper.units);
  expect(paper.l2.latency).toBe(8);
  const image = assemble('f: ldr x2, [x0], #64\nstr x2, [x0]\nsubs x1, x1, #1\nb.ne f\nret');
  const paths = paper.figures
    .map(({ path }) => path)
    .filter((path) => !/^instructions\.(?!load)|^l2\.bytes$/.test(path));
  for (const path of paths) {
    for (const factor of [1e-9, 1e9]) {
      const emulator = new Emulator(image, { machine: scaleFigure(paper, path, factor) });
      emulator.call('f', [emulator.map(new Uint8Array(8192)), 100]);
      expect(emulator.report().cycles, path).toBeGreaterThan(100);
    }
  }
});
