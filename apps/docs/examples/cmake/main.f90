program solver
  use heat_mod
  implicit none
  real(c_double) :: u(64, 48) = 0, scratch(64, 48)
  integer(c_ptrdiff_t) :: extents(2) = [48, 64], stride(2) = [64, 1], steps = 1
  u(21, 11) = 1
  if (heat_steps(extents, stride, steps, u, scratch, 0.1d0) /= SM_OK) error stop
  print '(f5.3)', u(21, 11)
end program
