cmake_minimum_required(VERSION 3.18)
project(Isochor VERSION 0.1.0 LANGUAGES C CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)

option(ISOCHOR_NATIVE "Use every instruction of the building machine" ON)
option(ISOCHOR_WERROR "Treat compiler warnings as errors" OFF)
option(ISOCHOR_SANITIZE "Check addresses and undefined behaviour, as scripts/sanitize does" OFF)
option(ISOCHOR_TESTS "Build the tests" ${is_top_level})

if(is_top_level)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  message(WARNING "Isochor will be slow without optimisation: set CMAKE_BUILD_TYPE to Release.")
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

include(cmake/dependencies.cmake)

# An object library, because materials, loads and boundary types register themselves and a static
# archive would drop them.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*/*.cc)
add_library(isochor_core OBJECT ${sources})
target_include_directories(isochor_core PUBLIC include)
target_link_libraries(isochor_core PUBLIC isochor_dependencies)
target_compile_options(isochor_core PUBLIC -Wall -Wextra -fopenmp-simd -fno-math-errno -fno-trapping-math
  $<$<BOOL:${ISOCHOR_NATIVE}>:-march=native> $<$<BOOL:${ISOCHOR_WERROR}>:-Werror>)

# Control code gains nothing from more optimisation, and builds in half the time.
set(cold_sources ${sources})
list(FILTER cold_sources INCLUDE REGEX "/source/(control|driver|meters|restart|simulation)/")
list(FILTER cold_sources EXCLUDE REGEX "/watchdog\\.cc$")
set_source_files_properties(${cold_sources} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)

add_executable(isochor source/main.cc)
target_link_libraries(isochor PRIVATE isochor_core)
if(ISOCHOR_SANITIZE)
  include(cmake/sanitize.cmake)
endif()

include(cmake/library.cmake)
if(is_top_level)
  include(cmake/install.cmake)
  include(cmake/package.cmake)
else()
  set_target_properties(isochor PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

if(ISOCHOR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
