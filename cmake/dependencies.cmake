# Collects every library into the target isochor_dependencies.
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI P4EST TRILINOS MUPARSER HDF5 ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "Isochor needs a deal.II that was built with DEAL_II_WITH_${feature}=ON.")
  endif()
endforeach()

if(NOT TARGET ${DEAL_II_TARGET_RELEASE})
  include(${DEAL_II_TARGET_CONFIG})
endif()

# The headers of a deal.II that was built with AVX or AVX-512 refuse to compile without it.
file(STRINGS "${DEAL_II_PATH}/${DEAL_II_INCLUDE_RELDIR}/deal.II/base/config.h" vector_width
  REGEX "^#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS ")
set(vector_options "")
if(vector_width MATCHES " 512")
  set(vector_options -mavx512f)
elseif(vector_width MATCHES " 256")
  set(vector_options -mavx)
endif()
if(vector_options AND NOT ISOCHOR_NATIVE)
  message(STATUS "Compiling with ${vector_options}, since deal.II was")
endif()

find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW_LIBRARY fftw3 REQUIRED)
find_path(GMSH_INCLUDE_DIR gmsh.h REQUIRED)
find_library(GMSH_LIBRARY gmsh REQUIRED)
find_path(NETCDF_INCLUDE_DIR netcdf_mem.h REQUIRED)
find_library(NETCDF_LIBRARY netcdf REQUIRED)
find_path(PUGIXML_INCLUDE_DIR pugixml.hpp REQUIRED)
find_library(PUGIXML_LIBRARY pugixml REQUIRED)
find_path(LZ4_INCLUDE_DIR lz4.h REQUIRED)
find_library(LZ4_LIBRARY lz4 REQUIRED)
find_path(LZMA_INCLUDE_DIR lzma.h REQUIRED)
find_library(LZMA_LIBRARY lzma REQUIRED)
find_path(CLI11_INCLUDE_DIR CLI/CLI.hpp REQUIRED)
find_path(JSON_INCLUDE_DIR nlohmann/json.hpp REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/muparser.cmake)

add_library(isochor_dependencies INTERFACE)
# muParser's folder comes first, since another may hold a second version.
target_include_directories(isochor_dependencies SYSTEM INTERFACE
  ${MUPARSER_INCLUDE_DIR} ${DEAL_II_INCLUDE_DIRS} ${FFTW_INCLUDE_DIR} ${GMSH_INCLUDE_DIR}
  ${NETCDF_INCLUDE_DIR} ${PUGIXML_INCLUDE_DIR} ${LZ4_INCLUDE_DIR} ${LZMA_INCLUDE_DIR}
  ${CLI11_INCLUDE_DIR} ${JSON_INCLUDE_DIR})
target_compile_definitions(isochor_dependencies INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_options(isochor_dependencies INTERFACE ${vector_options})
# FFTW comes before deal.II, which may bring MKL and its functions of the same names.
target_link_libraries(isochor_dependencies INTERFACE
  ${FFTW_LIBRARY} ${DEAL_II_TARGET_RELEASE} ${GMSH_LIBRARY}
  ${NETCDF_LIBRARY} ${PUGIXML_LIBRARY} ${LZ4_LIBRARY} ${LZMA_LIBRARY} ${CMAKE_DL_LIBS})

set_source_files_properties(source/input/command_line.cc PROPERTIES
  COMPILE_DEFINITIONS ISOCHOR_VERSION="${PROJECT_VERSION}")
