# sm_add_library(NAME STENCIL file [BOUNDARY mode] [DTYPE f64|f32] [TARGET simd|sme|sve] [OPENMP] [PORTABLE]
#                [OPTIONS flags of sm compile...])
#
# Makes the library target NAME, with the functions NAME and NAME_steps, the header NAME.h and, if the project has
# Fortran, the module NAME_mod. The kernel is optimized in every build type, and is written again when its stencil
# changes. It is built for this CPU, unless PORTABLE is given or the build is a cross build.
include_guard(GLOBAL)
if(CMAKE_VERSION VERSION_LESS 3.18)
  message(FATAL_ERROR "sm_add_library needs CMake 3.18 or later.")
endif()
cmake_policy(PUSH)
cmake_policy(VERSION 3.18)

enable_language(C)
include(CheckCCompilerFlag)
find_program(SM_NODE NAMES node nodejs REQUIRED DOC "Node.js, which runs sm")

# -march=native, as this compiler spells it.
function(sm_native_flag result)
  check_c_compiler_flag(-march=native SM_HAS_MARCH_NATIVE)
  if(SM_HAS_MARCH_NATIVE)
    set(${result} -march=native PARENT_SCOPE)
    return()
  endif()
  check_c_compiler_flag(-mcpu=native SM_HAS_MCPU_NATIVE)
  if(SM_HAS_MCPU_NATIVE)
    set(${result} -mcpu=native PARENT_SCOPE)
  endif()
endfunction()

function(sm_add_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "OPENMP;PORTABLE" "STENCIL;BOUNDARY;DTYPE;TARGET" "OPTIONS")
  if(DEFINED arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "sm_add_library(${name}): cannot use '${arg_UNPARSED_ARGUMENTS}'. Flags of sm compile go after OPTIONS.")
  elseif(DEFINED arg_KEYWORDS_MISSING_VALUES)
    message(FATAL_ERROR "sm_add_library(${name}): ${arg_KEYWORDS_MISSING_VALUES} needs a value.")
  elseif(NOT DEFINED arg_STENCIL)
    message(FATAL_ERROR "sm_add_library(${name}): name the stencil's file, as in STENCIL heat.stencil.")
  elseif(NOT CMAKE_C_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
    message(FATAL_ERROR "sm_add_library(${name}): kernels need GCC or clang, and the C compiler is ${CMAKE_C_COMPILER_ID}.")
  elseif(arg_TARGET STREQUAL "sme" AND NOT CMAKE_C_COMPILER_ID MATCHES "Clang")
    message(FATAL_ERROR "sm_add_library(${name}): TARGET sme needs clang 19 or later. Set CMAKE_C_COMPILER.")
  endif()

  set(script "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/sm.js")
  set(choices ${arg_OPTIONS})
  foreach(keyword BOUNDARY DTYPE TARGET)
    if(DEFINED arg_${keyword})
      string(TOLOWER "--${keyword}" flag)
      list(APPEND choices "${flag}" "${arg_${keyword}}")
    endif()
  endforeach()
  execute_process(COMMAND "${SM_NODE}" "${script}" cmake --flags ${choices}
    OUTPUT_VARIABLE flags OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_VARIABLE problem RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "sm_add_library(${name}): ${problem}")
  endif()
  separate_arguments(flags UNIX_COMMAND "${flags}")
  if("-march=native" IN_LIST flags)
    list(REMOVE_ITEM flags -march=native)
    if(NOT arg_PORTABLE AND NOT CMAKE_CROSSCOMPILING)
      set(native "")
      sm_native_flag(native)
      list(APPEND flags ${native})
    endif()
  endif()

  get_filename_component(stencil "${arg_STENCIL}" ABSOLUTE)
  string(MAKE_C_IDENTIFIER "${name}" function)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/sm/${name}")
  file(MAKE_DIRECTORY "${folder}")
  set(sources "${folder}/${name}.c" "${folder}/${name}.h")
  if(CMAKE_Fortran_COMPILER_LOADED)
    list(APPEND choices --fortran)
    list(APPEND sources "${folder}/${name}_mod.f90")
  endif()
  # This file changes only when the choices do, which Makefiles would otherwise not notice.
  file(GENERATE OUTPUT "${folder}/choices.txt" CONTENT "${stencil};${choices}")
  add_custom_command(OUTPUT ${sources}
    COMMAND "${SM_NODE}" "${script}" compile "${stencil}" --name "${function}" -o "${folder}/${name}.c" --force ${choices}
    DEPENDS "${stencil}" "${script}" "${folder}/choices.txt"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    COMMENT "Writing the kernel ${name}"
    VERBATIM)

  add_library(${name} ${sources})
  target_include_directories(${name} PUBLIC "$<BUILD_INTERFACE:${folder}>")
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON Fortran_MODULE_DIRECTORY "${folder}")
  target_compile_features(${name} PRIVATE c_std_99)
  # A source's own options come last, so they win over those of the build type.
  set_source_files_properties("${folder}/${name}.c" PROPERTIES COMPILE_OPTIONS "-fno-fast-math;${flags}")
  if(arg_OPENMP)
    find_package(OpenMP REQUIRED COMPONENTS C)
    target_link_libraries(${name} PRIVATE OpenMP::OpenMP_C)
  endif()
endfunction()

cmake_policy(POP)
