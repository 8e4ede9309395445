#include <isochor/output/array_packer.h>

#include <zlib.h>

#include <array>
#include <cstdint>
#include <cstring>

namespace isochor {
namespace {

/// So much from the middle of an array shows whether it is worth compressing.
constexpr std::size_t sample_bytes = 2048;

/// A flow's values shrink by a tenth, which takes as long as ten steps.
constexpr double useful_ratio = 0.6;

/// VTK's header has the number of blocks, the size of each and of the last, and their packed sizes.
void deflate_as_one_block(std::string_view bytes, int level, std::string &packed)
{
  std::array<std::uint64_t, 4> header{1, bytes.size(), bytes.size(), 0};
  uLongf size = compressBound(bytes.size());
  packed.resize(sizeof header + size);
  if (compress2(reinterpret_cast<Bytef *>(&packed[sizeof header]), &size,
                reinterpret_cast<const Bytef *>(bytes.data()), bytes.size(), level) != Z_OK)
    throw std::bad_alloc();
  header.back() = size;
  std::memcpy(packed.data(), header.data(), sizeof header);
  packed.resize(sizeof header + size);
}

} // namespace

const std::string &ArrayPacker::pack(std::string_view bytes)
{
  if (bytes.size() > sample_bytes) {
    deflate_as_one_block(bytes.substr((bytes.size() - sample_bytes) / 2, sample_bytes),
                         Z_BEST_SPEED, wrapped_);
    if (static_cast<double>(wrapped_.size()) > useful_ratio * sample_bytes) {
      deflate_as_one_block(bytes, Z_NO_COMPRESSION, wrapped_);
      return wrapped_;
    }
  }
  const Fingerprint fingerprint{bytes.size(), std::hash<std::string_view>()(bytes)};
  present_.insert(earlier_.extract(fingerprint));
  std::string &packed = present_[fingerprint];
  if (packed.empty()) {
    deflate_as_one_block(bytes, Z_BEST_SPEED, packed);
    packed.shrink_to_fit();
  }
  return packed;
}

void ArrayPacker::next_time()
{
  earlier_ = std::exchange(present_, {});
}

} // namespace isochor
