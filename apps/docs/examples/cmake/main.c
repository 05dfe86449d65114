#include <stdio.h>
#include "heat.h"

int main(void) {
  static double u[48][64], scratch[48][64];
  const ptrdiff_t shape[2] = {48, 64};
  u[10][20] = 1;
  if (heat_steps(shape, NULL, 1, &u[0][0], &scratch[0][0], 0.1) != SM_OK) return 1;
  printf("%.3f\n", u[10][20]);
}
