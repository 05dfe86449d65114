// Colouring only. The compiler's own parser decides what is wrong.
import { StreamLanguage } from '@codemirror/language';
import { c } from '@codemirror/legacy-modes/mode/clike';
import { simpleMode } from '@codemirror/legacy-modes/mode/simple-mode';

const IN_COMMENT = [
  { regex: /.*?\*\//, token: 'comment', next: 'start' },
  { regex: /.*/, token: 'comment' },
];

const stencil = simpleMode({
  start: [
    { regex: /(?:#|\/\/).*/, token: 'comment' },
    { regex: /\/\*/, token: 'comment', next: 'comment' },
    { regex: /[a-z]+(?=\s*\()/, token: 'keyword' },
    { regex: /[^\s!-/:-@[-^{-~\d][^\s!-/:-@[-^{-~]*(?=\[)/, token: 'type' },
    { regex: /(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?f?/i, token: 'number' },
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
