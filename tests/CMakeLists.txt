find_package(GTest REQUIRED)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/*.cc)
add_executable(unit_tests ${unit_sources})
target_link_libraries(unit_tests PRIVATE isochor_core GTest::gtest GTest::gmock)
target_compile_options(unit_tests PRIVATE -O1)
