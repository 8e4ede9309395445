#pragma once

#include <isochor/output/array_packer.h>
#include <isochor/output/file.h>

#include <string>
#include <string_view>
#include <vector>

/// What VTK's XML formats share.
namespace isochor::vtk {

/// Up to the element of the data set.
std::string opening(const char *type);

/// Those that describe an array.
std::string attributes(const char *type, const std::string &name, int n_components);

/// Escapes `text` for an attribute.
std::string escaped(const std::string &text);

/// Throws SimulationError if a value is not finite.
void check_finite(const std::string &name, const float *values, std::size_t n);

/// The same, and that there are `n_expected` values.
void check_values(const std::string &name, const std::vector<float> &values,
                  std::size_t n_expected);

/// A file whose arrays are inside their elements, in base64. VTK's other way, to append them, is
/// not read by ParaView 5.11 once its XML parser, expat, is up to date.
class DataFile {
public:
  DataFile(const std::filesystem::path &path, const char *type);

  void add_markup(std::string_view xml) { text_ += xml; }
  void add_array(const char *type, const std::string &name, int n_components, PackedArray array);
  void close();

private:
  File file_;
  std::string text_; ///< not yet written
};

} // namespace isochor::vtk
