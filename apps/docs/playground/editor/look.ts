// The editors take their colours from the site's variables, so they follow its light and dark themes.
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import { tags } from '@lezer/highlight';

const colours = HighlightStyle.define([
  { tag: tags.comment, color: 'var(--sm-code-comment)' },
  { tag: [tags.keyword, tags.meta], color: 'var(--sm-code-keyword)' },
  { tag: [tags.number, tags.string], color: 'var(--sm-code-number)' },
  { tag: tags.typeName, color: 'var(--sm-code-name)' },
]);

const frame = EditorView.theme({
  '&': {
    fontSize: '13px',
    color: 'var(--vp-c-text-1)',
    backgroundColor: 'var(--vp-c-bg-alt)',
    border: '1px solid var(--vp-c-divider)',
    borderRadius: '8px',
  },
  '&.cm-focused': { outline: '2px solid var(--vp-c-brand-1)', outlineOffset: '-1px' },
  '.cm-scroller': { fontFamily: 'var(--vp-font-family-mono)', lineHeight: '1.6', borderRadius: '8px' },
  '.cm-content': { padding: '10px 0', caretColor: 'var(--vp-c-text-1)' },
  '.cm-line': { padding: '0 10px' },
  '.cm-gutters': { color: 'var(--vp-c-text-3)', backgroundColor: 'var(--vp-c-bg-alt)', border: 'none' },
  '.cm-tooltip': { backgroundColor: 'var(--vp-c-bg-elv)', borderColor: 'var(--vp-c-divider)' },
  '.cm-lintRange-error': { backgroundColor: 'var(--vp-c-danger-soft)' },
});

export const look: Extension = [syntaxHighlighting(colours), frame];
