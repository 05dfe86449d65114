SM_STEPS_SIGNATURE {
  if (!part) return SM_ERROR_ARGUMENT;
  /* No steps at all still check the CPU and the grids. */
  int status = NAME_steps(part->shape, NULL, steps < 0 ? steps : 0, SM_STEPS_ARGUMENTS);
  MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, part->all);
  if (status != SM_OK || part->cartesian == MPI_COMM_NULL) return status;
  sm_ranks ranks;
  sm_ranks_open(&ranks, part);
  NAME_rank_steps(&ranks, part->shape, part->first, part->count, steps, SM_STEPS_ARGUMENTS);
  sm_ranks_close(&ranks);
  return SM_OK;
}
