import { classHighlighter, highlightTree } from '@lezer/highlight';
import { expect, test } from 'vitest';
import { LANGUAGES } from '../playground/editor/languages';

function coloured(text, kind) {
  const found = [];
  highlightTree(LANGUAGES.stencil.parser.parse(text), classHighlighter, (from, to, classes) => {
    if (classes === `tok-${kind}`) found.push(text.slice(from, to));
  });
  return found;
}

test('keywords are coloured only where they are not names', () => {
  const text = 'let f[i] = let * sin(u[end-1]) + end\nuntil maxof(f[i]) < until';
  expect(coloured(text, 'keyword')).toEqual(['let', 'sin', 'end', 'until', 'maxof']);
});

test("Fortran's comments and numbers are coloured, and C's negation is not", () => {
  const text = '!first\nb(i) = 1.0d0 * a(i) ! second\nc = !a && b != 2';
  expect(coloured(text, 'comment')).toEqual(['!first', '! second']);
  expect(coloured(text, 'number')).toEqual(['1.0d0', '2']);
});
