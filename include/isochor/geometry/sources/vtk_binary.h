#pragma once

#include <string>
#include <string_view>

namespace isochor::vtk {

/// How an XML file of VTK's stores the bytes of its arrays.
struct BinaryLayout {
  std::size_t header_size = 4; ///< of each number in an array's header
  bool is_big_endian = false;
  std::string compressor; ///< VTK's name for it, or nothing
};

/// The bytes of the array whose header starts `data`, which is raw or in base64 and may go on
/// beyond the array.
std::string unpack_array(std::string_view data, bool is_base64, const BinaryLayout &layout);

} // namespace isochor::vtk
