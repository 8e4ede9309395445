include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The program keeps finding a deal.II that is outside the system's folders. It is linked with
# that path at once: CMake would pad another with colons, and an empty item is the working directory.
set_target_properties(isochor PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS isochor isochor_archive)
install(FILES include/isochor/extension.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/isochor)

set(config_directory ${CMAKE_INSTALL_LIBDIR}/cmake/Isochor)
configure_package_config_file(cmake/IsochorConfig.cmake.in package/IsochorConfig.cmake
  INSTALL_DESTINATION ${config_directory} PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(package/IsochorConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/IsochorConfig.cmake
  ${PROJECT_BINARY_DIR}/package/IsochorConfigVersion.cmake DESTINATION ${config_directory})

# As in the checkout, because cases find their meshes, and isochor-post the cases, by relative paths.
install(DIRECTORY prm meshes examples postprocess DESTINATION ${CMAKE_INSTALL_DATADIR}/isochor
  USE_SOURCE_PERMISSIONS REGEX "/(__pycache__|\\.mypy_cache|build|output)$" EXCLUDE)
file(RELATIVE_PATH command
  ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/isochor/postprocess/isochor-post)
file(CREATE_LINK ${command} ${PROJECT_BINARY_DIR}/package/isochor-post SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/package/isochor-post TYPE BIN)

install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/isochor)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/isochor)

# These two are compiled into the program, and ask that their notices go with it.
foreach(package libcli11-dev nlohmann-json3-dev)
  install(FILES /usr/share/doc/${package}/copyright DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/isochor
    RENAME copyright.${package} OPTIONAL)
endforeach()
