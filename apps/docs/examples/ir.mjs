import { evaluate, parseBoundary, parseStencil, SourceError } from '@sm/ir';

const stencil = parseStencil('B[i] = A[i-1] + k * A[i]', {
  params: new Map([['k', 10]]),
});
const grid = { shape: [3], data: Float64Array.of(1, 2, 3) };
const results = evaluate(stencil, grid, { boundary: parseBoundary('wrap', 1) });
console.log(results.get('B').data.join(' '));

try {
  parseStencil('B[i] = A[i] +');
} catch (error) {
  if (error instanceof SourceError)
    console.log(`an error on line ${error.position.line}`);
}
