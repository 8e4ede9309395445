#include <isochor/output/base64.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace isochor {
namespace {

/// The two characters of each 12 bits, so that three bytes take two look-ups.
constexpr auto character_pairs = [] {
  constexpr std::string_view alphabet =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<std::array<char, 2>, 1 << 12> pairs{};
  for (std::size_t bits = 0; bits < pairs.size(); ++bits)
    pairs[bits] = {alphabet[bits >> 6], alphabet[bits & 63]};
  return pairs;
}();

void encode_three(const unsigned char *bytes, char *characters)
{
  const std::uint32_t bits = bytes[0] << 16 | bytes[1] << 8 | bytes[2];
  std::memcpy(characters, character_pairs[bits >> 12].data(), 2);
  std::memcpy(characters + 2, character_pairs[bits & 0xfff].data(), 2);
}

} // namespace

void append_base64(std::string_view bytes, std::string &text)
{
  const std::size_t start = text.size();
  text.resize(start + (bytes.size() + 2) / 3 * 4);
  const auto *in = reinterpret_cast<const unsigned char *>(bytes.data());
  char *out = text.data() + start;
  for (std::size_t i = 0; i < bytes.size() / 3; ++i, in += 3, out += 4)
    encode_three(in, out);

  if (const std::size_t n_left = bytes.size() % 3; n_left > 0) {
    std::array<unsigned char, 3> last{};
    std::copy_n(in, n_left, last.begin());
    encode_three(last.data(), out);
    std::fill(out + n_left + 1, out + 4, '=');
  }
}

} // namespace isochor
