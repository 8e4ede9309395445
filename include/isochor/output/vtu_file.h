#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/output/array_packer.h>
#include <isochor/output/file.h>

#include <cstdint>
#include <string>
#include <vector>

namespace isochor {

/// One rank's VTU file, with compressed appended data. Pieces go to the disk as they come, behind a
/// gap that close() fills with the XML that describes them.
class VtuFile {
public:
  /// `model` has the arrays that each of at most `n_pieces` pieces will have.
  VtuFile(const std::filesystem::path &path, const VisualMesh &model, std::size_t n_pieces);

  /// Throws SimulationError if a value is not finite.
  void add(const VisualMesh &piece, ArrayPacker &packer);

  void close();

  /// The arrays, as pvtu_text() takes them.
  const std::string &layout() const { return layout_; }

private:
  File file_;
  std::string layout_;
  std::string xml_;
  std::uint64_t gap_ = 0;
  std::uint64_t n_data_bytes_ = 0;
};

/// The file that joins the VTU files of one time.
std::string pvtu_text(const std::string &layout, const std::vector<std::string> &file_names);

} // namespace isochor
