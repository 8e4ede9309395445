find_package(GTest REQUIRED)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/*.cc)
add_executable(unit_tests ${unit_sources})
target_link_libraries(unit_tests PRIVATE isochor_core GTest::gtest GTest::gmock)
target_compile_options(unit_tests PRIVATE -O1)

# test_install builds these against an installation. Here they get compile commands for clang-tidy.
file(GLOB extension_sources CONFIGURE_DEPENDS ../examples/*/*.cc program/extension/*.cc)
add_library(isochor_extensions OBJECT EXCLUDE_FROM_ALL ${extension_sources})
target_link_libraries(isochor_extensions PRIVATE Isochor::isochor)

# scripts/fuzz builds these. Here too they are only for clang-tidy.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.cc)
add_library(isochor_fuzz_targets OBJECT EXCLUDE_FROM_ALL ${fuzz_sources})
target_link_libraries(isochor_fuzz_targets PRIVATE isochor_core)

find_program(MPIEXEC_EXECUTABLE NAMES mpiexec mpirun REQUIRED)
find_program(NUMDIFF_EXECUTABLE numdiff REQUIRED)
set(ISOCHOR_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python with NumPy, Matplotlib and VTK")

# Lets Open MPI run as root, as in a container, and on more ranks than there are cores, and start
# without looking for a network.
set(mpi_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_pml=ob1)

function(isochor_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "TIMEOUT" "COMMAND;ENVIRONMENT")
  add_test(NAME ${name}
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/on-own-core ${CMAKE_CURRENT_BINARY_DIR} ${test_COMMAND})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${test_TIMEOUT})
  set_property(TEST ${name} PROPERTY ENVIRONMENT ${mpi_environment} ${test_ENVIRONMENT})
endfunction()

foreach(n_ranks 1 2 3)
  isochor_add_test(unit.mpirun=${n_ranks} TIMEOUT 900
    COMMAND ${MPIEXEC_EXECUTABLE} -n ${n_ranks} $<TARGET_FILE:unit_tests> --gtest_brief=1)
endforeach()

# NAME.prm runs once for each NAME.output and NAME.mpirun=N.output. Without any it fails.
file(GLOB regression_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/regression
  regression/*.prm regression/*.output)
set(regression_tests ${regression_files})
list(FILTER regression_tests INCLUDE REGEX "\\.output$")
list(TRANSFORM regression_tests REPLACE "\\.output$" "")
list(TRANSFORM regression_tests REPLACE "\\.mpirun=[0-9]+$" "" OUTPUT_VARIABLE recorded_cases)
foreach(file IN LISTS regression_files)
  if(file MATCHES "^(.*)\\.prm$")
    if(NOT CMAKE_MATCH_1 IN_LIST recorded_cases)
      list(APPEND regression_tests ${CMAKE_MATCH_1})
    endif()
  endif()
endforeach()

foreach(test IN LISTS regression_tests)
  set(launcher)
  if(test MATCHES "\\.mpirun=([0-9]+)$")
    set(launcher ${MPIEXEC_EXECUTABLE} -n ${CMAKE_MATCH_1})
  endif()
  isochor_add_test(regression/${test} TIMEOUT 300
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/regression/compare ${test} ${launcher} $<TARGET_FILE:isochor>
    ENVIRONMENT NUMDIFF=${NUMDIFF_EXECUTABLE})
endforeach()

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file IN LISTS program_tests)
  get_filename_component(module ${file} NAME_WE)
  isochor_add_test(program/${module} TIMEOUT 1200
    COMMAND ${ISOCHOR_PYTHON} -B -m unittest --verbose ${module}
    ENVIRONMENT ISOCHOR=$<TARGET_FILE:isochor> MPIEXEC=${MPIEXEC_EXECUTABLE}
      ISOCHOR_SOURCE_DIR=${PROJECT_SOURCE_DIR} CMAKE=${CMAKE_COMMAND} CXX=${CMAKE_CXX_COMPILER}
      PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/program:${PROJECT_SOURCE_DIR})
endforeach()
