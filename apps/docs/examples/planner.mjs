import { expectRun, presetStencil, seededGrid } from '@sm/ir';
import { emulate, planStencil } from '@sm/planner';

const stencil = presetStencil('star2d-r2');
const grid = seededGrid([20, 20]);

for (const cover of ['parallel', 'orthogonal']) {
  const { lines, kernel } = planStencil(stencil, { cover });
  const { grids, outerProducts } = emulate(kernel, grid);
  const { wrong } = expectRun(stencil, grid).compare(grids);
  console.log(
    `${cover}: ${lines.length} lines, ${outerProducts} products, ${wrong} wrong`,
  );
}
