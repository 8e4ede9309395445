# The Debian package. scripts/package builds it.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME isochor)
# Debian's format needs an address, and the project has none.
set(CPACK_PACKAGE_CONTACT "The Isochor project <nobody@isochor.invalid>" CACHE STRING
  "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Fluid-structure solver for immersed elastic and rigid bodies")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Isochor runs 2D and 3D cases from one parameter file, on any number of MPI
ranks. Example cases are in /usr/share/isochor/prm.")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3 (>= 3.10), python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
  "libopenblas0-serial, gmsh, paraview, python3-paraview, xvfb, xauth, g++, cmake, libdeal.ii-dev, libfftw3-dev, libgmsh-dev, \
libnetcdf-dev, libpugixml-dev, liblz4-dev, liblzma-dev")

string(TIMESTAMP today "%a, %d %b %Y %H:%M:%S +0000" UTC)
configure_file(cmake/changelog.in package/changelog @ONLY)
execute_process(COMMAND gzip --best --no-name --force ${PROJECT_BINARY_DIR}/package/changelog)
install(FILES cmake/copyright ${PROJECT_BINARY_DIR}/package/changelog.gz
  DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/isochor)

set(CPACK_ISOCHOR_NATIVE ${ISOCHOR_NATIVE})
if(vector_options OR CMAKE_CXX_FLAGS MATCHES "-march=|-mavx")
  set(CPACK_ISOCHOR_NATIVE ON)
endif()
set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_LIST_DIR}/refuse_native.cmake)
include(CPack)
