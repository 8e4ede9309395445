# The build of scripts/sanitize, for Clang. It runs only tiny cases, so it is made to compile fast:
# without optimisation, with calls in place of inline address checks, and with the standard
# library's headers compiled once.
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
target_compile_definitions(isochor_core PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(isochor_core PUBLIC ${sanitizers} -O0 -gline-tables-only
  -fsanitize-address-outline-instrumentation -w)
target_precompile_headers(isochor_core PRIVATE <algorithm> <array> <cmath> <deque> <filesystem>
  <functional> <map> <memory> <numeric> <optional> <set> <sstream> <string> <vector> <mpi.h>)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_precompile_headers(isochor_core PRIVATE <immintrin.h>)
endif()
# GNU ld takes half a minute over deal.II's libraries.
target_link_options(isochor PRIVATE ${sanitizers} -fuse-ld=lld)

# Clang 14 and GCC, which built Debian's deal.II 9.4, spell the symbol of
# TrilinosWrappers::SparseMatrix::vmult differently. This passes the call on.
if(DEAL_II_VERSION VERSION_LESS 9.5)
  set(vmult _ZNK6dealii16TrilinosWrappers12SparseMatrix5vmultINS0_3MPI6VectorEEENSt9enable_ifIXsr)
  file(CONFIGURE OUTPUT vmult.cc CONTENT [[
void by_gcc(void *, void *, void *)
    asm("@vmult@St7is_sameINT_10value_typeEdE5valueEvE4typeERS7_RKS7_");
void by_clang(void *, void *, void *)
    asm("@vmult@3std7is_sameINT_10value_typeEdEE5valueEvE4typeERS6_RKS6_");
void by_clang(void *matrix, void *image, void *source) { by_gcc(matrix, image, source); }
]])
  target_sources(isochor PRIVATE ${PROJECT_BINARY_DIR}/vmult.cc)
endif()
