#include <isochor/grid/field.h>

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace isochor {
namespace {
constexpr Offset cache_line = 8; // values
constexpr Offset page = 512;

/// Large allocations all start at the same place in a page, and a loop over several such fields
/// would crowd one set of the cache. So each new field starts a few lines after the last.
Offset next_place_in_page()
{
  static Offset n_fields = 0;
  return (n_fields++ * 11 * cache_line) % page;
}

/// A stencil touches a new small page every few rows, and prefetching stops at each. Most fields
/// are too small to fill huge pages alone, so they come from the heap and share them.
void ask_for_huge_pages([[maybe_unused]] void *begin, [[maybe_unused]] std::size_t n_bytes)
{
#if defined(MADV_HUGEPAGE) && defined(__GLIBC__)
  constexpr std::size_t huge_page = 2 << 20;
  [[maybe_unused]] static const bool uses_heap =
      mallopt(M_MMAP_THRESHOLD, 16 * huge_page) + mallopt(M_TOP_PAD, 2 * huge_page) > 0;
  if (n_bytes < huge_page / 16)
    return;
  const std::size_t lead = reinterpret_cast<std::uintptr_t>(begin) % huge_page;
  madvise(static_cast<char *>(begin) - lead,
          (lead + n_bytes + huge_page - 1) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}
} // namespace

Field::Field(Offset size) : size_(size)
{
  // Vector loads may run past the last row, so a cache line or more always follows it.
  const std::size_t n_stored = size + page + 2 * cache_line;
  storage_.reserve(n_stored);
  ask_for_huge_pages(storage_.data(), n_stored * sizeof(double));
  storage_.resize(n_stored);
  const auto place = static_cast<Offset>(reinterpret_cast<std::uintptr_t>(storage_.data()) /
                                         sizeof(double) % page);
  start_ = (next_place_in_page() - place + page) % page;
}

Field::Field(const Field &other) : Field(other.size_)
{
  std::copy_n(other.data(), size_, data());
}

Field &Field::operator=(const Field &other)
{
  if (this == &other)
    return *this;
  if (size_ != other.size_)
    *this = Field(other.size_);
  std::copy_n(other.data(), size_, data());
  return *this;
}

void Field::fill(double value)
{
  std::fill_n(data(), size_, value);
}

} // namespace isochor
