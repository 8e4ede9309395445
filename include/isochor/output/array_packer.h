#pragma once

#include <map>
#include <string>
#include <string_view>
#include <utility>

namespace isochor {

/// Puts arrays into the form of VTK's zlib compressor, at little cost: a mesh's geometry is seldom
/// new and so is remembered, and values that would hardly shrink are only wrapped.
class ArrayPacker {
public:
  /// The header and the data. They last until the next call.
  const std::string &pack(std::string_view bytes);

  /// Forgets the arrays that have not come again since the last call.
  void next_time();

private:
  using Fingerprint = std::pair<std::size_t, std::size_t>; ///< a size and a hash

  std::map<Fingerprint, std::string> present_;
  std::map<Fingerprint, std::string> earlier_;
  std::string wrapped_;
};

} // namespace isochor
