/** Colours the manual's ```stencil blocks. */
export const stencilGrammar = {
  name: 'stencil',
  scopeName: 'source.stencil',
  repository: {},
  patterns: [
    { match: '(#|//).*', name: 'comment.line' },
    { begin: '/\\*', end: '\\*/', name: 'comment.block' },
    { match: '\\b[a-z]+(?=\\s*\\()', name: 'keyword.other' },
    { match: '\\b\\w+(?=\\[)', name: 'entity.name.type' },
    { match: '(?<!\\w)(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?f?', name: 'constant.numeric' },
  ],
};
