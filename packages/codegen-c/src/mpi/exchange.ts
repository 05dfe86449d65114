// Halo exchange with every neighbour at once, corners included, so that nothing waits for a second round.
import type { Kernel } from '@sm/ir';

export function exchangeDefinitions(kernel: Kernel, name: string): string {
  return `enum { SM_SIDES = ${3 ** kernel.stencil.axes.length} };

/* A neighbour. Its side has a digit for each axis: 0 before, 1 level, 2 after. */
typedef struct {
  int rank, side;
  MPI_Datatype sent, received;
} ${name}_mpi_link;

static int ${name}_mpi_connect(const ${name}_mpi_part *part, ${name}_mpi_link *links) {
  const MPI_Datatype cell = ${kernel.dtype === 'f64' ? 'MPI_DOUBLE' : 'MPI_FLOAT'};
  int me, place[SM_AXES], count = 0;
  MPI_Comm_rank(part->cartesian, &me);
  MPI_Cart_coords(part->cartesian, me, SM_AXES, place);
  for (int side = 0; side < SM_SIDES; side++) {
    int other[SM_AXES], whole[SM_AXES], size[SM_AXES], own[SM_AXES], halo[SM_AXES], exists = side != SM_SIDES / 2;
    for (int a = 0, digits = side; a < SM_AXES; a++, digits /= 3) {
      const int way = digits % 3 - 1, first = (int)part->first[a], end = first + (int)part->count[a];
      other[a] = place[a] + way;
      whole[a] = (int)part->shape[a];
      size[a] = way < 0 ? first : way > 0 ? whole[a] - end : end - first;
      own[a] = way > 0 ? end - size[a] : first;
      halo[a] = way < 0 ? 0 : way > 0 ? end : first;
      exists = exists && size[a] > 0;
    }
    if (!exists) continue;
    ${name}_mpi_link *link = &links[count++];
    link->side = side;
    MPI_Cart_rank(part->cartesian, other, &link->rank);
    MPI_Type_create_subarray(SM_AXES, whole, size, own, MPI_ORDER_C, cell, &link->sent);
    MPI_Type_create_subarray(SM_AXES, whole, size, halo, MPI_ORDER_C, cell, &link->received);
    MPI_Type_commit(&link->sent);
    MPI_Type_commit(&link->received);
  }
  return count;
}

/* Starts to fill one grid's halo, and returns how many requests that took. A tag is the sender's side. */
static int ${name}_mpi_post(MPI_Comm comm, const ${name}_mpi_link *links, int count, void *grid, MPI_Request *requests) {
  for (int n = 0; n < count; n++) {
    MPI_Irecv(grid, 1, links[n].received, links[n].rank, SM_SIDES - 1 - links[n].side, comm, &requests[2 * n]);
    MPI_Isend(grid, 1, links[n].sent, links[n].rank, links[n].side, comm, &requests[2 * n + 1]);
  }
  return 2 * count;
}`;
}
