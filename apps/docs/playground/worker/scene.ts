// The picture that stencils run on: a sun and mountains over a lake, with edges in every direction and at every scale.

export const [WIDTH, HEIGHT] = [192, 128];

const SHORE = 0.7;
const SUN = { x: 1.08, y: 0.25, radius: 0.115 };

/** A triangle wave between 0 and 1. */
const zigzag = (x: number): number => Math.abs(2 * (x - Math.floor(x)) - 1);

function land(x: number, y: number): number {
  if (y > SHORE - 0.02 - 0.07 * zigzag(x * 22) * Math.max(0, Math.sin(x * 3.4 + 0.6))) return 0.06;
  if (y > 0.5 + 0.14 * zigzag(x * 1.25 + 0.22) + 0.025 * zigzag(x * 6.1)) return 0.24;
  const ridge = 0.2 + 0.3 * zigzag(x * 0.95 + 0.1) + 0.05 * zigzag(x * 4.3) + 0.07 * x;
  if (y > ridge) return y < 0.33 + 0.04 * zigzag(x * 14) ? 0.95 : 0.42;
  const distance = Math.hypot(x - SUN.x, y - SUN.y) / SUN.radius;
  const ray = distance > 1.3 && distance < 1.85 && Math.cos(16 * Math.atan2(y - SUN.y, x - SUN.x)) > 0.55;
  return distance < 1 || ray ? 1 : 0.55 + 0.45 * y;
}

/** Both coordinates count picture heights. */
function brightness(x: number, y: number): number {
  if (y < SHORE) return land(x, y);
  const [dx, dy] = [x - 0.5, y - 0.9];
  if (dy < -0.012 && dx > 0 && dx < 0.62 * (dy + 0.17)) return 1;
  if (dy > 0 && dy < 0.03 && Math.abs(dx - 0.035) < 0.1 - dy) return 0;
  const depth = y - SHORE;
  return 0.08 + 0.75 * land(x + 0.09 * depth * Math.sin(y * 170), SHORE - 2.1 * depth);
}

/** Values from 0 to 1, row by row. Each is the mean of four samples, which smooths the edges. */
export function drawScene(): Float64Array {
  return Float64Array.from({ length: WIDTH * HEIGHT }, (_, at) => {
    const [column, row] = [at % WIDTH, Math.floor(at / WIDTH)];
    const sample = (dx: number, dy: number): number => brightness((column + dx) / HEIGHT, (row + dy) / HEIGHT);
    return (sample(0.25, 0.25) + sample(0.75, 0.25) + sample(0.25, 0.75) + sample(0.75, 0.75)) / 4;
  });
}
