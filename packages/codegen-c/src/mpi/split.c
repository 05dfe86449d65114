/* Tries every way to lay ranks along the axes from this one on. No part may be thinner than the halo. */
static void NAME_mpi_arrange(const ptrdiff_t *shape, int axis, int left, int *trial, int *best, double *least) {
  if (axis == SM_AXES) {
    /* The halo cells for each own cell. Of equals, the earlier axes are cut, whose faces are contiguous. */
    double cost = 0;
    for (int a = 0; a < SM_AXES; a++) cost += (double)(trial[a] - 1) * NAME_mpi_halo[a] / (double)shape[a];
    if (left > 1 || (*least >= 0 && cost >= *least)) return;
    *least = cost;
    for (int a = 0; a < SM_AXES; a++) best[a] = trial[a];
    return;
  }
  for (int along = left; along >= 1; along--) {
    const ptrdiff_t thinnest = shape[axis] / along;
    if (left % along != 0 || thinnest < 1) continue;
    if (along > 1 && (thinnest < NAME_mpi_halo[axis] || NAME_mpi_uncut[axis])) continue;
    trial[axis] = along;
    NAME_mpi_arrange(shape, axis + 1, left / along, trial, best, least);
  }
}

/* The steps between exchanges. A rank then computes its halos too, so each is at most a sixteenth of the thinnest part. */
static int NAME_mpi_depth(const ptrdiff_t *shape, const int *ranks) {
  ptrdiff_t steps = NAME_mpi_most_steps;
  double cells = 1;
  for (int a = 0; a < SM_AXES; a++) {
    const ptrdiff_t thinnest = shape[a] / ranks[a], one = 16 * NAME_mpi_per_step[a];
    if (ranks[a] > 1 && one > 0 && thinnest / one < steps) steps = thinnest / one;
    cells *= (double)thinnest;
  }
  return cells < NAME_mpi_large ? 1 : (int)steps;
}

int NAME_mpi_split(MPI_Comm comm, const ptrdiff_t *shape, NAME_mpi_part *part) {
  if (!shape || !part) return SM_ERROR_ARGUMENT;
  for (int a = 0; a < SM_AXES; a++) {
    /* MPI counts an array's extents in int. */
    if (shape[a] < 1 || shape[a] > INT_MAX - 2 * NAME_mpi_halo[a]) return SM_ERROR_ARGUMENT;
  }
  int used, me, trial[SM_AXES], periodic[SM_AXES], place[SM_AXES];
  MPI_Comm_dup(comm, &part->all);
  MPI_Comm_size(part->all, &used);
  for (double least = -1; least < 0; used--) NAME_mpi_arrange(shape, 0, used, trial, part->ranks, &least);
  /* An axis that is not cut has no halo, and the kernel wraps it by itself. */
  for (int a = 0; a < SM_AXES; a++) periodic[a] = NAME_mpi_wraps[a] && part->ranks[a] > 1;
  MPI_Cart_create(part->all, SM_AXES, part->ranks, periodic, 0, &part->cartesian);
  for (int a = 0; a < SM_AXES; a++) part->start[a] = part->count[a] = part->first[a] = part->shape[a] = 0;
  for (int a = 0; a < SM_AXES; a++) part->whole[a] = shape[a];
  if (part->cartesian == MPI_COMM_NULL) return SM_OK;

  MPI_Comm_rank(part->cartesian, &me);
  MPI_Cart_coords(part->cartesian, me, SM_AXES, place);
  const int steps = NAME_mpi_depth(shape, part->ranks);
  for (int a = 0; a < SM_AXES; a++) {
    const int halo = steps > 1 ? steps * NAME_mpi_per_step[a] : NAME_mpi_halo[a];
    /* At the grid's own sides there is no halo, so the kernel's boundary applies there as it is. */
    const int before = periodic[a] || place[a] > 0, after = periodic[a] || place[a] + 1 < part->ranks[a];
    part->start[a] = shape[a] * place[a] / part->ranks[a];
    part->count[a] = shape[a] * (place[a] + 1) / part->ranks[a] - part->start[a];
    part->first[a] = before * halo;
    part->shape[a] = part->count[a] + (before + after) * halo;
  }
  return SM_OK;
}

void NAME_mpi_free(NAME_mpi_part *part) {
  if (part->cartesian != MPI_COMM_NULL) MPI_Comm_free(&part->cartesian);
  MPI_Comm_free(&part->all);
}
