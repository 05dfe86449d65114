import { evaluate, parseBoundary, parseStencil } from '@sm/ir';
import { expect, test } from 'vitest';
import { EXAMPLES } from '../playground/examples';
import { drawScene, HEIGHT, WIDTH } from '../playground/worker/scene';

test('the Gray-Scott example keeps its pattern when it starts from the picture', () => {
  const { source } = EXAMPLES.find(({ title }) => title.startsWith('Gray-Scott')).state;
  const picture = { shape: [HEIGHT, WIDTH], data: Float64Array.from(drawScene()) };
  const inputs = new Map(['u', 'v'].map((name) => [name, picture]));
  const { data } = evaluate(parseStencil(source), inputs, { steps: 400, boundary: parseBoundary('wrap', 2) }).get('v');
  expect(Math.max(...data) - Math.min(...data)).toBeGreaterThan(0.2);
});
