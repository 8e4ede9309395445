#include <isochor/grid/field.h>

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <memory>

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

/// A 3D stencil touches a new small page with almost every row.
void ask_for_huge_pages([[maybe_unused]] void *begin, [[maybe_unused]] std::size_t n_bytes)
{
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = 2 << 20;
  if (std::align(huge_page, huge_page, begin, n_bytes))
    madvise(begin, n_bytes - n_bytes % huge_page, MADV_HUGEPAGE);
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
