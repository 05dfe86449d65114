cmake_minimum_required(VERSION 3.18)
project(solver C Fortran)

include(${SM_MODULE})
sm_add_library(heat STENCIL heat.stencil BOUNDARY wrap OPENMP)

add_executable(in_c main.c)
add_executable(in_fortran main.f90)
target_link_libraries(in_c PRIVATE heat)
target_link_libraries(in_fortran PRIVATE heat)
