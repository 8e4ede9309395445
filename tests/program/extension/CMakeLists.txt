cmake_minimum_required(VERSION 3.18)
project(IsochorUser LANGUAGES CXX)

add_subdirectory(${EXAMPLE} example)

find_package(Isochor REQUIRED)
add_executable(copies copies.cc)
target_link_libraries(copies PRIVATE Isochor::isochor)
target_compile_options(copies PRIVATE -Wall -Wextra -Wpedantic -Werror)
