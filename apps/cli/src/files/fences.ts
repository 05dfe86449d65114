/** Drops the fences of a block that was copied from Markdown. Their lines stay, so that errors count lines rightly. */
export function withoutFences(text: string): string {
  return text.replace(/^```\w* *$/gm, '');
}
