cmake_minimum_required(VERSION 3.18)
project(ActiveFibre LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

set(ISOCHOR_GIT_URL "" CACHE STRING "Fetch Isochor from here instead of finding it installed")
set(ISOCHOR_GIT_TAG main CACHE STRING "The branch, tag or commit to fetch")
if(ISOCHOR_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(Isochor GIT_REPOSITORY ${ISOCHOR_GIT_URL} GIT_TAG ${ISOCHOR_GIT_TAG})
  FetchContent_MakeAvailable(Isochor)
else()
  find_package(Isochor 0.1 REQUIRED)
endif()

add_executable(active-fibre active_fibre.cc)
target_link_libraries(active-fibre PRIVATE Isochor::isochor)
