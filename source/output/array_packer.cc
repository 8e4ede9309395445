#include <isochor/output/array_packer.h>

#include <zlib.h>

#include <algorithm>
#include <cstring>

namespace isochor {
namespace {

/// No number may straddle two blocks, since meshio converts each block alone.
constexpr std::size_t block_bytes = 1 << 20;

std::string deflated(std::string_view bytes, int level)
{
  uLongf size = compressBound(bytes.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef *>(packed.data()), &size,
                reinterpret_cast<const Bytef *>(bytes.data()), bytes.size(), level) != Z_OK)
    throw std::bad_alloc();
  packed.resize(size);
  return packed;
}

/// Whether most floats equal one of the three before them, as a constant component of a vector
/// does. The digits of all others are as good as random.
bool is_repetitive(std::string_view bytes)
{
  const auto word = [&](std::size_t i) {
    std::uint32_t bits = 0;
    std::memcpy(&bits, bytes.data() + i * sizeof bits, sizeof bits);
    return bits;
  };
  const std::size_t n_words = bytes.size() / sizeof(float);
  std::uint32_t n_repeats = 0;
  for (std::size_t i = 3; i < n_words; ++i)
    n_repeats += (word(i) == word(i - 1)) | (word(i) == word(i - 2)) | (word(i) == word(i - 3));
  return 2 * n_repeats > n_words;
}

} // namespace

ArrayPacker::Block ArrayPacker::pack(std::string_view bytes, Compression compression)
{
  if (compression == Compression::where_it_pays && !is_repetitive(bytes))
    return std::make_shared<const std::string>(deflated(bytes, Z_NO_COMPRESSION));

  const Fingerprint fingerprint{bytes.size(), std::hash<std::string_view>()(bytes)};
  present_.insert(earlier_.extract(fingerprint));
  Block &block = present_[fingerprint];
  if (!block) {
    std::string packed = deflated(bytes, Z_BEST_SPEED);
    packed.shrink_to_fit();
    block = std::make_shared<const std::string>(std::move(packed));
  }
  return block;
}

void ArrayPacker::next_time()
{
  earlier_ = std::exchange(present_, {});
}

PackedArray::PackedArray(ArrayPacker &packer, Compression compression)
    : packer_(&packer), compression_(compression)
{
}

void PackedArray::append_bytes(std::string_view bytes)
{
  while (!bytes.empty()) {
    const std::size_t n_taken = std::min(bytes.size(), block_bytes - pending_.size());
    pending_ += bytes.substr(0, n_taken);
    bytes.remove_prefix(n_taken);
    if (pending_.size() == block_bytes)
      pack_pending();
  }
}

void PackedArray::pack_pending()
{
  data_.blocks.push_back(packer_->pack(pending_, compression_));
  data_.header[0] = data_.blocks.size();
  data_.header[1] = std::max<std::uint64_t>(data_.header[1], pending_.size());
  data_.header[2] = pending_.size();
  data_.header.push_back(data_.blocks.back()->size());
  pending_.clear();
}

PackedArray::Data PackedArray::finish() &&
{
  if (!pending_.empty())
    pack_pending();
  return std::move(data_);
}

} // namespace isochor
