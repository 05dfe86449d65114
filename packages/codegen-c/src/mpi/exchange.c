/*
 * A neighbour. Its side has a digit for each axis: 0 before, 1 level, 2 after. Halos go to all the neighbours at once,
 * corners included, so that nothing waits for a second round.
 */
typedef struct {
  int rank, side;
  MPI_Datatype sent, received;
} NAME_mpi_link;

static int NAME_mpi_connect(const NAME_mpi_part *part, NAME_mpi_link *links) {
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
    NAME_mpi_link *link = &links[count++];
    link->side = side;
    MPI_Cart_rank(part->cartesian, other, &link->rank);
    MPI_Type_create_subarray(SM_AXES, whole, size, own, MPI_ORDER_C, SM_ELEMENT, &link->sent);
    MPI_Type_create_subarray(SM_AXES, whole, size, halo, MPI_ORDER_C, SM_ELEMENT, &link->received);
    MPI_Type_commit(&link->sent);
    MPI_Type_commit(&link->received);
  }
  return count;
}

/* This rank's neighbours, and the exchanges with them that are under way. */
typedef struct {
  const NAME_mpi_part *part;
  int neighbours, pending;
  NAME_mpi_link links[SM_SIDES];
  MPI_Request requests[2 * SM_SIDES * SM_FIELDS];
} sm_ranks;

static void sm_ranks_open(sm_ranks *ranks, const NAME_mpi_part *part) {
  ranks->part = part;
  ranks->neighbours = part->cartesian == MPI_COMM_NULL ? 0 : NAME_mpi_connect(part, ranks->links);
  ranks->pending = 0;
}

static void sm_ranks_close(sm_ranks *ranks) {
  for (int n = 0; n < ranks->neighbours; n++) {
    MPI_Type_free(&ranks->links[n].sent);
    MPI_Type_free(&ranks->links[n].received);
  }
}

/* Starts to fill one grid's halo. A message's tag is the side that it was sent to. */
SM_INLINE void sm_ranks_exchange(sm_ranks *ranks, void *grid) {
  const MPI_Comm comm = ranks->part->cartesian;
  for (int n = 0; n < ranks->neighbours; n++) {
    const NAME_mpi_link *link = &ranks->links[n];
    MPI_Irecv(grid, 1, link->received, link->rank, SM_SIDES - 1 - link->side, comm, &ranks->requests[ranks->pending++]);
    MPI_Isend(grid, 1, link->sent, link->rank, link->side, comm, &ranks->requests[ranks->pending++]);
  }
}

SM_INLINE void sm_ranks_progress(sm_ranks *ranks, int wait) {
  for (int n = 0, arrived; n < ranks->pending; n++) {
    if (wait) MPI_Wait(&ranks->requests[n], MPI_STATUS_IGNORE);
    else MPI_Test(&ranks->requests[n], &arrived, MPI_STATUS_IGNORE);
  }
  if (wait) ranks->pending = 0;
}

/* The rest concern every rank, those without cells included. */
SM_INLINE int sm_ranks_agree(sm_ranks *ranks, ptrdiff_t status) {
  int worst = (int)status;
  MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, ranks->part->all);
  return worst;
}

/* One rank adds up and tells the others, so all have the same bits. MPI's own maximum need not pass NaN on. */
SM_INLINE void sm_ranks_tally(sm_ranks *ranks, double *tally, char how) {
  const MPI_Comm all = ranks->part->all;
  const double sign = how == '<' ? -1 : 1;
  double own[2] = {sign * *tally, (double)(*tally != *tally)}, total[2] = {0, 0};
  if (how == '+') {
    MPI_Reduce(own, total, 1, MPI_DOUBLE, MPI_SUM, 0, all);
    MPI_Bcast(total, 1, MPI_DOUBLE, 0, all);
  } else MPI_Allreduce(own, total, 2, MPI_DOUBLE, MPI_MAX, all);
  *tally = total[1] > 0 ? __builtin_nan("") : sign * total[0];
}

/* Each element was written by one rank and is zero on the others, so joining their bits is exact. */
SM_INLINE void sm_ranks_merge(sm_ranks *ranks, void *elements, size_t bytes) {
  const size_t most = (size_t)1 << 30;
  for (size_t done = 0; done < bytes; done += most) {
    const int count = (int)(bytes - done < most ? bytes - done : most);
    MPI_Allreduce(MPI_IN_PLACE, (char *)elements + done, count, MPI_BYTE, MPI_BOR, ranks->part->all);
  }
}
