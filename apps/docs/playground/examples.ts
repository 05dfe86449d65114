import type { State } from './state';

export interface Example {
  readonly title: string;
  readonly state: Pick<State, 'source' | 'cover' | 'boundary' | 'steps'>;
}

function example(title: string, settings: Partial<Example['state']>, lines: readonly string[]): Example {
  return { title, state: { cover: 'auto', boundary: 'nearest', steps: 8, ...settings, source: lines.join('\n') } };
}

export const DEFAULT_EXAMPLE: Example = example('Uneven 3×3 blur', {}, [
  '# Each column of weights is a line.',
  'B[i,j] =',
  '  .05*A[i-1,j-1] + .1*A[i-1,j] + .08*A[i-1,j+1] +',
  '  .15*A[i,  j-1] + .3*A[i,  j] + .04*A[i,  j+1] +',
  '  .02*A[i+1,j-1] + .2*A[i+1,j] + .06*A[i+1,j+1]',
]);

export const EXAMPLES: readonly Example[] = [
  DEFAULT_EXAMPLE,
  example('Heat: a star in two lines', { cover: 'orthogonal', steps: 24 }, [
    '# The line along j reads columns of A.',
    'alpha = 0.2',
    'B[i,j] = A[i,j] + alpha * (',
    '  A[i-1,j] + A[i+1,j] +',
    '  A[i,j-1] + A[i,j+1] - 4*A[i,j])',
  ]),
  example('Binomial blur: separable', { cover: 'factored' }, [
    '# The columns are multiples of each other,',
    '# so one line serves all three.',
    'B[i,j] = (',
    '    A[i-1,j-1] + 2*A[i-1,j] +   A[i-1,j+1] +',
    '  2*A[i,  j-1] + 4*A[i,  j] + 2*A[i,  j+1] +',
    '    A[i+1,j-1] + 2*A[i+1,j] +   A[i+1,j+1]) / 16',
  ]),
  example('An X: diagonal lines', { cover: 'diagonal', steps: 2 }, [
    '# Two lines, each with sheared tiles.',
    'B[i,j] = .2*A[i,j]',
    '  + .15*A[i-1,j-1] + .05*A[i-2,j-2]',
    '  + .10*A[i+1,j+1] + .08*A[i+2,j+2]',
    '  + .12*A[i-1,j+1] + .06*A[i-2,j+2]',
    '  + .20*A[i+1,j-1] + .04*A[i+2,j-2]',
  ]),
  example('Sobel edges: two sums', { steps: 1 }, [
    '# Two sums under a pointwise function.',
    'G[y,x] = sqrt(',
    '  (A[y-1,x+1] + 2*A[y,x+1] + A[y+1,x+1]',
    '   - A[y-1,x-1] - 2*A[y,x-1] - A[y+1,x-1])^2 +',
    '  (A[y+1,x-1] + 2*A[y+1,x] + A[y+1,x+1]',
    '   - A[y-1,x-1] - 2*A[y-1,x] - A[y-1,x+1])^2)',
  ]),
  example('A wave: time levels', { boundary: 'reflect', steps: 20 }, [
    '# A first index named t is time.',
    'c = 0.25',
    'u[t+1,i,j] = 2*u[t,i,j] - u[t-1,i,j]',
    '  + c * (u[t,i-1,j] + u[t,i+1,j]',
    '       + u[t,i,j-1] + u[t,i,j+1] - 4*u[t,i,j])',
  ]),
  example('3D heat: three lines', { cover: 'orthogonal' }, [
    '# As it would stand in a C loop.',
    'next[z][y][x] = 0.25f * u[z][y][x]',
    '  + 0.125f * (u[z-1][y][x] + u[z+1][y][x]',
    '            + u[z][y-1][x] + u[z][y+1][x]',
    '            + u[z][y][x-1] + u[z][y][x+1]);',
  ]),
  example('1D: folded into rows', { steps: 12 }, [
    '# The picture is one long row here.',
    'B[i] = .1*A[i-2] + .2*A[i-1] + .4*A[i]',
    '     + .25*A[i+1] + .05*A[i+2]',
  ]),
  example('A preset: box2d-r3', { steps: 2 }, ['box2d-r3']),
  example('Diffusion that keeps edges: let and ?:', { steps: 16 }, [
    '# No flux crosses a steep edge.',
    'let gx[i,j] = u[t,i,j+1] - u[t,i,j]',
    'let gy[i,j] = u[t,i+1,j] - u[t,i,j]',
    'let fx[i,j] = abs(gx[i,j]) < .15 ? gx[i,j] : 0',
    'let fy[i,j] = abs(gy[i,j]) < .15 ? gy[i,j] : 0',
    'u[t+1,i,j] = u[t,i,j] + .2 * (',
    '  fx[i,j] - fx[i,j-1] + fy[i,j] - fy[i-1,j])',
  ]),
  example('Jacobi: sides and until', { cover: 'orthogonal', boundary: 'fixed', steps: 64 }, [
    '# The top is hot, and the bottom insulated.',
    'u[t+1,i,j] = (u[t,i-1,j] + u[t,i+1,j]',
    '  + u[t,i,j-1] + u[t,i,j+1]) / 4',
    'u[t+1,0,j] = 1',
    'u[t+1,end,j] = u[t+1,end-1,j]',
    'change = maxof(abs(u[t+1,i,j] - u[t,i,j]))',
    'until change < 0.02',
  ]),
  example('Ripples: sources and receivers', { boundary: 'reflect', steps: 48 }, [
    '# Still water, stirred at a list of points.',
    'u[t+1,i,j] = t < 2 ? 0 :',
    '  u[t,i,j] - u[t-1,i,j] + (',
    '  u[t,i-1,j] + u[t,i+1,j] +',
    '  u[t,i,j-1] + u[t,i,j+1]) / 4',
    'u[t+1,sy[s],sx[s]] += cos(t / 3)',
    'trace[t,r] = u[t+1,ry[r],rx[r]]',
  ]),
  example('Fortran: the first index is contiguous', { cover: 'orthogonal' }, [
    '! As it would stand in a do loop.',
    'b(i,j) = 0.4d0 * a(i,j)                &',
    '  + 0.2d0 * (a(i-1,j) + a(i+1,j))      &',
    '  + 0.1d0 * (a(i,j-1) + a(i,j+1))',
  ]),
  example('Gray-Scott: a pattern grows', { boundary: 'wrap', steps: 16 }, [
    '# Change feed or kill, and watch it live.',
    'feed = 0.037; kill = 0.06',
    'r = u[t,i,j] * v[t,i,j]^2',
    'u[t+1,i,j] = t == 0 ? 1 :',
    '  u[t,i,j] - r + feed*(1 - u[t,i,j])',
    '  + .2 * (u[t,i-1,j] + u[t,i+1,j]',
    '  + u[t,i,j-1] + u[t,i,j+1] - 4*u[t,i,j])',
    'v[t+1,i,j] = t == 0 ? v[t,i,j]^4 / 2 :',
    '  v[t,i,j] + r - (feed + kill)*v[t,i,j]',
    '  + .1 * (v[t,i-1,j] + v[t,i+1,j]',
    '  + v[t,i,j-1] + v[t,i,j+1] - 4*v[t,i,j])',
  ]),
  example('A pasted matrix of weights', { steps: 2 }, [
    '.01 .02 .04 .03 .01',
    '.02 .05 .08 .06 .02',
    '.03 .09 .12 .07 .04',
    '.02 .06 .08 .05 .02',
    '.01 .02 .03 .01 .01',
  ]),
];
