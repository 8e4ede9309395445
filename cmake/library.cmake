# Isochor::isochor, for a project that includes this one. IsochorConfig.cmake.in defines the same
# target for an installation.
add_library(isochor_archive STATIC $<TARGET_OBJECTS:isochor_core>)
set_target_properties(isochor_archive PROPERTIES OUTPUT_NAME isochor)

# A copy, so that the other headers are as far out of reach as they are when installed.
configure_file(include/isochor/extension.h public/isochor/extension.h COPYONLY)

# Without these a law with a square root or a branch is not vectorised.
set(extension_options -fno-math-errno -fno-trapping-math)

add_library(isochor_extension INTERFACE)
add_library(Isochor::isochor ALIAS isochor_extension)
target_include_directories(isochor_extension INTERFACE ${PROJECT_BINARY_DIR}/public)
target_compile_features(isochor_extension INTERFACE cxx_std_17)
target_compile_options(isochor_extension INTERFACE ${extension_options})
# Nothing refers to the objects that register themselves, so the linker must take them all.
target_link_libraries(isochor_extension INTERFACE
  -Wl,--whole-archive isochor_archive -Wl,--no-whole-archive $<LINK_ONLY:isochor_dependencies>)
