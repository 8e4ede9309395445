#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace isochor {

/// A flow's values shrink by only a tenth, which takes as long as ten steps. So `where_it_pays`
/// just wraps such data in zlib's format.
enum class Compression { where_it_pays, always };

/// Compresses the blocks of a series' arrays with zlib. A mesh's geometry is seldom new, so blocks
/// are remembered from one time to the next.
class ArrayPacker {
public:
  using Block = std::shared_ptr<const std::string>;

  Block pack(std::string_view bytes, Compression compression);

  /// Forgets the blocks that have not come again since the last call.
  void next_time();

private:
  using Fingerprint = std::pair<std::size_t, std::size_t>; ///< a size and a hash

  std::map<Fingerprint, Block> present_;
  std::map<Fingerprint, Block> earlier_;
};

/// An array in the form of VTK's zlib compressor, which is packed as its values come.
class PackedArray {
public:
  explicit PackedArray(ArrayPacker &packer, Compression compression = Compression::where_it_pays);

  template <class T>
  void append(const std::vector<T> &values)
  {
    append_bytes({reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T)});
  }

  struct Data {
    /// The number of blocks, the size of each and of the last, and then their packed sizes.
    std::vector<std::uint64_t> header;
    std::vector<ArrayPacker::Block> blocks;
  };

  Data finish() &&;

private:
  void append_bytes(std::string_view bytes);
  void pack_pending();

  ArrayPacker *packer_;
  Compression compression_;
  std::string pending_; ///< less than a block
  Data data_ = {{0, 0, 0}, {}};
};

} // namespace isochor
