# A project of its own, which scripts/fuzz builds with Clang: only the parsers are compiled.
cmake_minimum_required(VERSION 3.18)
project(IsochorFuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED)
find_library(MUPARSER_LIBRARY muparser REQUIRED)

set(root ${PROJECT_SOURCE_DIR}/../..)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
add_compile_options(${sanitizers} -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS)
add_link_options(${sanitizers})

file(GLOB input_sources CONFIGURE_DEPENDS ${root}/source/input/*.cc)
list(FILTER input_sources EXCLUDE REGEX "/(command_line|reference)\\.cc$")
add_library(input STATIC ${input_sources} ${root}/source/base/error.cc)
target_include_directories(input PUBLIC ${root}/include)
target_link_libraries(input PUBLIC MPI::MPI_CXX ${MUPARSER_LIBRARY} z)

# A target is NAME.cc and the folder seeds/NAME. Further arguments are sources beyond input/.
function(add_fuzz_target name)
  list(TRANSFORM ARGN PREPEND ${root}/source/)
  add_executable(${name} ${name}.cc ${ARGN})
  target_link_libraries(${name} PRIVATE input)
endfunction()

add_fuzz_target(formula)
add_fuzz_target(prm)
add_fuzz_target(statistics output/statistics_table.cc output/file.cc)
add_fuzz_target(stl geometry/sources/stl_file.cc geometry/facets.cc geometry/mesh.cc
  geometry/cell_type.cc)
add_fuzz_target(table)

set(readers abaqus abaqus_deck abaqus_elements abaqus_model exodus file_mesh medit mesh_file
  netcdf_file polygon text_scanner vtk_binary vtk_data vtk_legacy vtk_xml welding)
list(TRANSFORM readers REPLACE ".+" "geometry/sources/\\0.cc")
add_fuzz_target(mesh ${readers} geometry/box_tree.cc geometry/mesh.cc geometry/cell_type.cc
  base/child_process.cc base/stop_signals.cc base/timer.cc)
target_link_libraries(mesh PRIVATE netcdf pugixml lz4 lzma z)
