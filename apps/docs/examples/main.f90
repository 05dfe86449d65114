program main
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    function smoke_steps(shape, stride, steps, grid, scratch, wind) bind(c)
      import
      integer(c_int) :: smoke_steps
      integer(c_ptrdiff_t), intent(in) :: shape(2)
      integer(c_ptrdiff_t), intent(in), optional :: stride(2) ! NULL when absent
      integer(c_ptrdiff_t), value :: steps
      real(c_double), intent(inout) :: grid(*), scratch(*)
      real(c_double), value :: wind
    end function
  end interface

  integer(c_ptrdiff_t), parameter :: nx = 80, ny = 48, steps = 40
  real(c_double) :: u(0:nx - 1, 0:ny - 1), scratch(nx, ny)
  integer(c_ptrdiff_t) :: i
  integer(c_int) :: status

  u = 0
  u(30, 24) = 1

  ! The stencil's u[y,x] is Fortran's u(x, y), so the shape is given in reverse.
  status = smoke_steps([ny, nx], steps=steps, grid=u, scratch=scratch, wind=0.25d0)
  if (status /= 0) error stop

  print '(a, f0.3, a, f0.3)', &
    'centre: y = ', sum([(i * sum(u(:, i)), i = 0, ny - 1)]), &
    ', x = ', sum([(i * sum(u(i, :)), i = 0, nx - 1)])
end program
