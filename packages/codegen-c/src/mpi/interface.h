/* One rank's share of a grid. On a grid too small for them all, the ranks that are left over have no cells. */
typedef struct {
  MPI_Comm all;       /* Every rank. */
  MPI_Comm cartesian; /* The ranks that have cells, and MPI_COMM_NULL on the others. */
  int ranks[SM_AXES];       /* How many of them lie along each axis. */
  ptrdiff_t start[SM_AXES]; /* Its first own cell, in the whole grid. */
  ptrdiff_t count[SM_AXES]; /* How many own cells it has on each axis. */
  ptrdiff_t first[SM_AXES]; /* Its first own cell, in its arrays: the halo comes before. */
  ptrdiff_t shape[SM_AXES]; /* Its arrays' extents, halos included. */
  ptrdiff_t whole[SM_AXES]; /* The whole grid's extents. */
} NAME_mpi_part;

/* Shares a grid of this shape among the ranks of comm, with the least halo. All of them call it together. */
int NAME_mpi_split(MPI_Comm comm, const ptrdiff_t *shape, NAME_mpi_part *part);

/* Frees the part's communicators. All ranks call it together. */
void NAME_mpi_free(NAME_mpi_part *part);
