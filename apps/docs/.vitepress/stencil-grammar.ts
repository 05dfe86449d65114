import { WORDS } from '../playground/editor/words';

/** Colours the manual's ```stencil blocks. */
export const stencilGrammar = {
  name: 'stencil',
  scopeName: 'source.stencil',
  repository: {},
  patterns: [
    { match: `^${WORDS.lineComment}|${WORDS.comment}`, name: 'comment.line' },
    { begin: '/\\*', end: '\\*/', name: 'comment.block' },
    { match: `\\b${WORDS.keyword}|${WORDS.operator}`, name: 'keyword.other' },
    { match: '\\b\\w+(?=[\\[(])', name: 'entity.name.type' },
    { match: `(?<!\\w)${WORDS.number}`, name: 'constant.numeric' },
  ],
};
