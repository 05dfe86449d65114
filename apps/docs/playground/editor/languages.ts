// Colouring only. The compiler's own parser decides what is wrong.
import { StreamLanguage } from '@codemirror/language';
import { c } from '@codemirror/legacy-modes/mode/clike';
import { simpleMode } from '@codemirror/legacy-modes/mode/simple-mode';
import { WORDS } from './words';

const IN_COMMENT = [
  { regex: /.*?\*\//, token: 'comment', next: 'start' },
  { regex: /.*/, token: 'comment' },
];

const stencil = simpleMode({
  start: [
    { regex: new RegExp(WORDS.lineComment), token: 'comment', sol: true },
    { regex: new RegExp(WORDS.comment), token: 'comment' },
    { regex: /\/\*/, token: 'comment', next: 'comment' },
    { regex: new RegExp(`${WORDS.keyword}|${WORDS.operator}`), token: 'keyword' },
    { regex: /[^\s!-/:-@[-^{-~\d][^\s!-/:-@[-^{-~]*(?=[[(])/, token: 'type' },
    { regex: new RegExp(WORDS.number), token: 'number' },
    { regex: /\w+/ },
  ],
  comment: IN_COMMENT,
});

const assembly = simpleMode({
  start: [
    { regex: /\/\/.*/, token: 'comment' },
    { regex: /\/\*/, token: 'comment', next: 'comment' },
    { regex: /[\w.]+:/, token: 'type', sol: true },
    { regex: /\s+[\w.]+/, token: 'keyword', sol: true },
    { regex: /#-?[\w.]+/, token: 'number' },
    { regex: /[\w.]+/ },
  ],
  comment: IN_COMMENT,
});

export const LANGUAGES = {
  stencil: StreamLanguage.define(stencil),
  assembly: StreamLanguage.define(assembly),
  c: StreamLanguage.define(c),
};
