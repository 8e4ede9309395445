#include <isochor/base/subnormals.h>

#include <cstdint>

#ifdef __x86_64__
#include <pmmintrin.h>
#endif

namespace isochor {

void flush_subnormals_to_zero()
{
#if defined(__x86_64__)
  // One mode is for results and one for operands. Every x86-64 processor has both.
  _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
  _MM_SET_DENORMALS_ZERO_MODE(_MM_DENORMALS_ZERO_ON);
#elif defined(__aarch64__)
  // The FZ bit of the floating-point control register is for results and operands alike.
  constexpr std::uint64_t flush_to_zero = std::uint64_t{1} << 24;
  std::uint64_t control = 0;
  asm volatile("mrs %0, fpcr" : "=r"(control));
  asm volatile("msr fpcr, %0" : : "r"(control | flush_to_zero));
#endif
}

} // namespace isochor
