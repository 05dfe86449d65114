// A pasted matrix of weights, read by the command's own readers.
import { type Stencil, weightsStencil } from '@sm/ir';
import { withoutFences } from '../../../cli/src/files/fences';
import { parseNested } from '../../../cli/src/files/nested';
import { parseTable } from '../../../cli/src/files/table';

const NAME = 'the weights';

/** The stencil for a table or for nested lists, or nothing if the text may be a program, which always has a `=`. */
export function pastedWeights(pasted: string): Stencil | undefined {
  const text = withoutFences(pasted);
  const lines = text.split('\n').filter((line) => !/^\s*(#|\/\/|$)/.test(line));
  const isNested = /^\s*((np\.|numpy\.)?array\()?[[{]/.test(lines[0] ?? '');
  if (!isNested && (!/\d/.test(lines.join()) || lines.some((line) => /[=[(]/.test(line) && !line.startsWith('sep='))))
    return undefined;
  if (!isNested && lines.length === 1 && /^\s*[a-z]|^\s*\dd/i.test(lines[0])) return undefined;
  if (isNested) return weightsStencil(parseNested(text, NAME, 3), NAME);
  const { shape, data } = parseTable(text, NAME, () => {});
  return weightsStencil({ shape: shape.includes(1) ? [data.length] : shape, data }, NAME);
}
