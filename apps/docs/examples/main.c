#include <stdio.h>

#include "smoke.h"

enum { NY = 48, NX = 80 };
static double u[NY][NX], scratch[NY][NX];

int main(void) {
  const ptrdiff_t shape[] = {NY, NX};
  u[24][30] = 1;

  int status = smoke_steps(shape, NULL, 40, &u[0][0], &scratch[0][0], 0.25);
  if (status != SM_OK) {
    fprintf(stderr, "smoke_steps failed with status %d\n", status);
    return 1;
  }

  double cy = 0, cx = 0;
  for (int y = 0; y < NY; y++) {
    for (int x = 0; x < NX; x++) {
      cy += y * u[y][x];
      cx += x * u[y][x];
    }
  }
  printf("centre: y = %.3f, x = %.3f\n", cy, cx);
  return 0;
}
