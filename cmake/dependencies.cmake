# Collects every library into the target isochor_dependencies.
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI P4EST TRILINOS MUPARSER HDF5 ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "Isochor needs a deal.II that was built with DEAL_II_WITH_${feature}=ON.")
  endif()
endforeach()

if(DEAL_II_VERSION VERSION_LESS 9.5)
  include(${DEAL_II_TARGET_CONFIG})
endif()

find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW_LIBRARY fftw3 REQUIRED)
find_path(GMSH_INCLUDE_DIR gmsh.h REQUIRED)
find_library(GMSH_LIBRARY gmsh REQUIRED)

add_library(isochor_dependencies INTERFACE)
target_include_directories(isochor_dependencies SYSTEM INTERFACE
  ${DEAL_II_INCLUDE_DIRS} ${FFTW_INCLUDE_DIR} ${GMSH_INCLUDE_DIR})
target_compile_definitions(isochor_dependencies INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(isochor_dependencies INTERFACE
  ${DEAL_II_TARGET_RELEASE} ${FFTW_LIBRARY} ${GMSH_LIBRARY})
