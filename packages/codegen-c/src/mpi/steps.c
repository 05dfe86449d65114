SM_STEPS_SIGNATURE {
  if (!part) return SM_ERROR_ARGUMENT;
  sm_ranks ranks;
  sm_ranks_open(&ranks, part);
  int status = NAME_rank_checks(&ranks, part->shape, part->first, part->count, part->start, part->whole, steps, SM_STEPS_ARGUMENTS);
  status = sm_ranks_agree(&ranks, status);
  if (status == SM_OK) status = NAME_rank_steps(&ranks, part->shape, part->first, part->count, part->start, part->whole, steps, SM_STEPS_ARGUMENTS);
  sm_ranks_close(&ranks);
  return status;
}
