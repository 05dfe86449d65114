import { cellCount, InputError } from '@sm/ir';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { gridFromBytes } from '../src/files/open';
import { loadGrid } from '../src/files/stream';

const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);

async function read(content, name = 'w.txt') {
  const { shape, data } = await loadGrid(gridFromBytes(Buffer.from(content), name), 'f64');
  return { shape, values: [...data] };
}

const PLAIN = '0.25,-1,0\n2,0.5,1200\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['commas', PLAIN],
  ['commas and spaces', ' 0.25, -1, 0,\n 2, .5, 1.2e3,'],
  ['tabs', '0.25\t-1\t0\n2\t0.5\t1200'],
  ['aligned columns', '0.25   -1\t\t0\n   2  0.5\t\t1200  '],
  ['numpy.savetxt', '# w\n2.500000000000000000e-01 -1.0e+00 0.0e+00\n2.0e+00 5.0e-01 1.2e+03\n'],
  ['semicolons and decimal commas', '0,25;-1;0\n2;0,5;1.200,0'],
  ['spaces and decimal commas', '0,25 -1 0\n2 0,5 1200'],
  ['quoted decimal commas', '"0,25","-1",0\n2,"0,5",1200'],
  ['thousands', '0.25,-1,0\n2,0.5,"1,200"'],
  ['a declared separator', 'sep=:\n0.25:-1:0\n2:0.5:1\u202f200'],
  ['fractions and typeset signs', '1/4,\u22121,0\n+2,\u00bd,1200'],
  ['a percentage', '25%,-1,0\n2,50%,1200'],
  ['blank rows and margins', ',,,,\n,0.25,-1,0,\n\n  \n,2,0.5,1200,\n,,,,\n\n'],
  ['a title and a header', `My weights; 2 x 3,,\nleft,centre,right\n${PLAIN}`],
  ['a title over an empty row', `Weights,,\n,,\n${PLAIN}`],
  ['a stray tab on a blank line', '0.25\t-1\t0\n\t\n2\t0.5\t1200'],
  ['a title over spaces', 'Weights 2 x 3\n0.25 -1 0\n2 0.5 1200'],
  ["a data frame's index", ',0,1,2\n0,0.25,-1,0\n1,2,0.5,1200'],
  ['Markdown', '| a | b | c |\n|---|---|---|\n| 0.25 | -1 | 0 |\n| 2 | 0.5 | 1200 |'],
  ['remarks', '% from MATLAB\n0.25 -1 0; # top\n2 0.5 1200; // bottom'],
  ['a BOM and CRLF', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}\x1a`],
  ['a Markdown fence', `\`\`\`csv\n${PLAIN}\`\`\`\n`],
  ['CR alone', PLAIN.replaceAll('\n', '\r')],
  ['UTF-16', utf16(`\ufeff${PLAIN}`)],
  ['big-endian UTF-16 without a BOM', utf16(PLAIN).swap16()],
  ['Windows-1252', Buffer.from('Gr\xf6\xdfe\n0.25,\x961,0\n2,\xbd,1200', 'latin1')],
  ['JSON', '[[0.25, -1, 0], [2, 0.5, 1200]]'],
  ['JSON by hand', '// w\n[["1/4", -1, 0,], /* x */\n [2, .5, 1200],\n]'],
  ['JSON in an object', '{"name": "w", "weights": [[0.25, -1, 0], [2, 0.5, 1200]]}'],
  ["NumPy's print", '[[ 0.25 -1.  0. ]\n [ 2.  0.5 1200. ]]'],
])('%s', async (_, content) => {
  expect(await read(content)).toEqual({ shape: [2, 3], values: [0.25, -1, 0, 2, 0.5, 1200] });
});

test('a skipped heading or column is mentioned', async () => {
  await read(`Sharpen\n${PLAIN}`);
  expect(stderr).toHaveBeenLastCalledWith("sm: w.txt:1: skipped the heading 'Sharpen'.\n");
  await read('1,2,\n3,4,');
  expect(stderr).toHaveBeenLastCalledWith('sm: w.txt:1: skipped an empty column, so the table is 2x2.\n');
  await read('1,2\n3,4\n,\n,\n');
  expect(stderr).toHaveBeenLastCalledWith('sm: w.txt:3: skipped 2 empty rows, so the table is 2x2.\n');
});

test('a cell with a grouping point and a decimal comma settles what 1.200 means', async () => {
  expect((await read('7.000,5;1,5;1.200;1,200')).values).toEqual([7000.5, 1.5, 1200, 1.2]);
  await expect(read('7.000,5;1.5;1.200')).rejects.toThrow("'1.200' may mean");
});

describe('is refused with its line and cause', () => {
  test.each([
    ['1,2,3\n4,5', /:2: this row has 2 values, but line 1 has 3/],
    [',1,\n1,-4,1\n,1,', /:1: column 1 is empty/],
    ['1\t\t3\n4\t5\t6', /:1: column 2 is empty/],
    ['1,2,1\n,,\n-1,-2,-1', /:2: every cell of this row is empty/],
    ['1;2\n\n;\n3;4', /:3: every cell/],
    ['1\t2\t1\n\t\t\n3\t4\t5', /:2: every cell/],
    ['| 1 | 2 |\n|   |   |\n| 3 | 4 |', /:2: every cell/],
    ['sep=:\n1:2\n:\n3:4', /:3: every cell/],
    ['1\n2\n""\n4', /:3: every cell/],
    ['value\n""\n2\n4', /:2: every cell/],
    ['l,2,3\n4,5,6', /:1: 'l' in column 1/],
    ['one,2,3\n4,5,6', /:1: 'one' in column 1/],
    ['1,2\n#DIV/0!,4', /:2: '#DIV\/0!'/],
    ['1,2\n3,4\nTotal,6', /:3: 'Total'/],
    ['4-Jan,2-Jan\n1,2', /:1: .*fraction into a date/],
    ['about 0.25\n0.5\n0.25', /:1: 'about 0.25'/],
    ['1,1e-999', /:1: '1e-999'/],
    ['1,1/0', /:1: '1\/0'/],
    ['0,25\n0,5\n0,25', /:1: .*decimal commas or separators/],
    ['1,05,2,10', /:1: .*decimal commas or separators/],
    ['1;2\n1,234;3', /:2: '1,234' may mean 1234 or 1.234/],
    ['0,5;1.234', /:1: '1.234' may mean 1.234 or 1234/],
    ['# nothing\n', /:1: there is no row of numbers/],
    ['[[1, 2],\n [3]]', /:2:2: this list has 1 entries/],
    ['[[1, 2], 3]', /:1:10: numbers and lists are mixed/],
    ['[1, null]', /:1:5: 'null' is not a number/],
    ['[[1, 2]', /:1:1: .*never closed/],
    ['[1 2; 3 4]', /each row in brackets/],
    ['[0,25 0,5]', /decimals with a point/],
    ['{"scale": 16, "weights": [1]}', /"scale" would be ignored/],
    ['['.repeat(100_000), /more than three dimensions/],
    ['PK\x03\x04', /zip archive/],
  ])('case %#', async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });
});

test('any table survives any way of writing it', async () => {
  const cell = fc.oneof(
    fc.integer({ min: -99, max: 99 }),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0),
  );
  const table = fc
    .integer({ min: 3, max: 5 })
    .chain((width) => fc.array(fc.array(cell, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 4 }));
  const style = fc.constantFrom([',', '.'], [', ', '.'], [' ', '.'], ['\t', '.'], [';', '.'], [';', ','], ['\t', ',']);
  const property = fc.asyncProperty(
    table,
    style,
    fc.constantFrom('\n', '\r\n', '\n\n'),
    async (rows, [separator, mark], end) => {
      const text = rows.map((row) => row.map((x) => String(x).replace('.', mark)).join(separator)).join(end);
      expect(await read(text)).toEqual({ shape: [rows.length, rows[0].length], values: rows.flat() });
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test('any text gives a grid, or an error with a place', async () => {
  const piece = fc.constantFrom(...'0112,,;;\t  \n\n.-e/"\'[[]]{}:#|%a\u00a0', 'sep=', 'nan', '234', '/*', 'title');
  let accepted = 0;
  const property = fc.asyncProperty(fc.array(piece, { minLength: 1, maxLength: 14 }), async (pieces) => {
    try {
      const { shape, values } = await read(pieces.join(''));
      expect(values).toHaveLength(cellCount(shape));
      expect(Math.min(...shape)).toBeGreaterThan(0);
      accepted++;
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toMatch(/^w\.txt:\d+:/);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 8000 });
  expect(accepted).toBeGreaterThan(200);
});
