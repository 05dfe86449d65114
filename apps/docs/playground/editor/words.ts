// What the editor and the manual both colour in a stencil, as the sources of regular expressions.

const FUNCTIONS =
  'sqrt|f?abs|exp|log|sin|cos|tanh?|floor|f?min|f?max|pow|f?mod|where|merge|size|(?:sum|mean|max|min)of';

export const WORDS = {
  /** Fortran's `!` starts a line, or stands before a space and a word. Elsewhere it means "not". */
  comment: '(?:#|//|! +(?=[A-Za-z])).*',
  lineComment: String.raw`\s*!(?!=).*`,
  /** No word is reserved, so each counts only where a name could not stand. */
  keyword: String.raw`(?:(?:${FUNCTIONS})f?(?=\s*\()|(?:let|until|repeat)(?= +[\w(!])|end(?=\s*(?:-\s*\d+\s*)?[,\])]))`,
  operator: String.raw`\.(?:and|or|not|[lg][te]|eq|ne)\.`,
  number: String.raw`(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?(?:f|_\w+)?`,
} as const;
