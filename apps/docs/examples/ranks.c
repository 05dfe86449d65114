#include <stdio.h>
#include <stdlib.h>

#include "spread.h"

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const ptrdiff_t shape[2] = {101, 67};
  spread_mpi_part part;
  if (spread_mpi_split(MPI_COMM_WORLD, shape, &part) != SM_OK) MPI_Abort(MPI_COMM_WORLD, 1);

  /* This rank's arrays, halos included. Cell (i, j) of its own is (start + (i, j)) of the whole grid. */
  const size_t cells = (size_t)(part.shape[0] * part.shape[1]);
  double *grid = calloc(cells, sizeof *grid), *scratch = calloc(cells, sizeof *scratch);
#define OWN(i, j) grid[(part.first[0] + (i)) * part.shape[1] + part.first[1] + (j)]
  if (part.start[0] == 0 && part.start[1] == 0 && cells > 0) OWN(0, 0) = 1000;

  if (spread_mpi_steps(&part, 200, grid, scratch) != SM_OK) MPI_Abort(MPI_COMM_WORLD, 1);

  double mine = 0, total;
  for (ptrdiff_t i = 0; i < part.count[0]; i++) {
    for (ptrdiff_t j = 0; j < part.count[1]; j++) mine += OWN(i, j);
  }
  MPI_Allreduce(&mine, &total, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (part.start[0] == 0 && part.start[1] == 0 && cells > 0) printf("total %.6f\n", total);

  spread_mpi_free(&part);
  MPI_Finalize();
  return 0;
}
