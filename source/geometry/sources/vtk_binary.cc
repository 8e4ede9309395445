#include <isochor/base/text.h>
#include <isochor/geometry/sources/vtk_binary.h>
#include <isochor/geometry/sources/vtk_data.h>
#include <isochor/input/spelling.h>

#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <algorithm>
#include <climits>
#include <cstdint>
#include <map>

namespace isochor::vtk {
namespace {

/// Hands out the bytes of raw or base64 data. Writers encode a header and its data in one piece or
/// in two, so padding may come after any group of four characters.
class ByteStream {
public:
  ByteStream(std::string_view data, bool is_base64) : data_(data), is_base64_(is_base64) {}

  std::string take(double size)
  {
    if (size > static_cast<double>(data_.size() + decoded_.size()))
      refuse_damage(concat("An array announces ", size, " bytes, which the file cannot hold."));
    const auto n = static_cast<std::size_t>(size);
    if (!is_base64_) {
      const std::string_view bytes = data_.substr(0, n);
      data_.remove_prefix(n);
      return std::string(bytes);
    }
    while (decoded_.size() < n)
      decode_group();
    std::string bytes = decoded_.substr(0, n);
    decoded_.erase(0, n);
    return bytes;
  }

private:
  static int digit_of(char c)
  {
    if (c >= 'A' && c <= 'Z')
      return c - 'A';
    if (c >= 'a' && c <= 'z')
      return c - 'a' + 26;
    if (c >= '0' && c <= '9')
      return c - '0' + 52;
    return c == '+' ? 62 : (c == '/' ? 63 : -1);
  }

  void decode_group()
  {
    unsigned bits = 0;
    int n_bytes = 3;
    for (int n_digits = 0; n_digits < 4; data_.remove_prefix(1)) {
      const char c = data_.empty() ? '\0' : data_[0];
      const int digit = digit_of(c);
      if (digit >= 0 || c == '=') {
        bits = 64 * bits + std::max(digit, 0);
        n_bytes -= digit < 0 ? 1 : 0;
        ++n_digits;
      } else if (c != ' ' && (c < '\t' || c > '\r')) {
        refuse_damage("An array's base64 text ends before its data.");
      }
    }
    for (int i = 0; i < n_bytes; ++i)
      decoded_ += static_cast<char>(bits >> (16 - 8 * i));
  }

  std::string_view data_;
  bool is_base64_;
  std::string decoded_;
};

struct Compressor {
  double best_ratio; ///< that its format allows
  bool (*inflate)(const std::string &block, char *out, std::size_t size);
};

bool inflate_zlib(const std::string &block, char *out, std::size_t size)
{
  uLongf length = size;
  return uncompress(reinterpret_cast<Bytef *>(out), &length,
                    reinterpret_cast<const Bytef *>(block.data()), block.size()) == Z_OK &&
         length == size;
}

bool inflate_lz4(const std::string &block, char *out, std::size_t size)
{
  return LZ4_decompress_safe(block.data(), out, static_cast<int>(block.size()),
                             static_cast<int>(size)) == static_cast<int>(size);
}

bool inflate_lzma(const std::string &block, char *out, std::size_t size)
{
  std::uint64_t memory_limit = 1 << 27; // twice the dictionary of the highest level
  std::size_t n_read = 0;
  std::size_t n_written = 0;
  return lzma_stream_buffer_decode(&memory_limit, 0, nullptr,
                                   reinterpret_cast<const std::uint8_t *>(block.data()), &n_read,
                                   block.size(), reinterpret_cast<std::uint8_t *>(out), &n_written,
                                   size) == LZMA_OK &&
         n_written == size;
}

const std::map<std::string, Compressor> compressors{
    {"vtkZLibDataCompressor", {1032, inflate_zlib}},
    {"vtkLZ4DataCompressor", {255, inflate_lz4}},
    {"vtkLZMADataCompressor", {7100, inflate_lzma}}};

} // namespace

std::string unpack_array(std::string_view data, bool is_base64, const BinaryLayout &layout)
{
  ByteStream stream(data, is_base64);
  const auto header = [&](double n) {
    return decode_numbers(stream.take(n * static_cast<double>(layout.header_size)),
                          {NumberType::Kind::unsigned_integer, layout.header_size},
                          layout.is_big_endian);
  };
  if (layout.compressor.empty())
    return stream.take(header(1)[0]);

  const auto compressor = compressors.find(layout.compressor);
  if (compressor == compressors.end())
    throw MeshFileError("Its compressor " + spelling::quote(layout.compressor) +
                        " is unknown. Save it with zlib, LZ4, LZMA or none.");
  // The number of blocks, their size, that of the last if it is smaller, and each one's compressed.
  const std::vector<double> sizes = header(3);
  const std::vector<double> compressed_sizes = header(sizes[0]);
  std::string bytes;
  for (std::size_t b = 0; b < compressed_sizes.size(); ++b) {
    const std::string block = stream.take(compressed_sizes[b]);
    const double size = b + 1 == compressed_sizes.size() && sizes[2] > 0 ? sizes[2] : sizes[1];
    const std::size_t first = bytes.size();
    if (size > compressor->second.best_ratio * compressed_sizes[b] ||
        size + static_cast<double>(first) > INT_MAX)
      refuse_damage(concat("A compressed block announces ", size, " bytes, which it cannot hold."));
    bytes.resize(first + static_cast<std::size_t>(size));
    if (!compressor->second.inflate(block, &bytes[first], bytes.size() - first))
      refuse_damage("A compressed block does not unpack.");
  }
  return bytes;
}

} // namespace isochor::vtk
