#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/output/base64.h>
#include <isochor/output/vtk_xml.h>

#include <cmath>
#include <limits>

namespace isochor::vtk {
namespace {
/// Text is gathered to this length, so that a small file takes one write.
constexpr std::size_t bytes_per_write = 1 << 18;
} // namespace

std::string opening(const char *type)
{
  const char *order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian";
  return concat("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
                R"(" version="1.0" byte_order=")", order,
                "\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n");
}

std::string attributes(const char *type, const std::string &name, int n_components)
{
  return concat("type=\"", type, "\" Name=\"", escaped(name), "\" NumberOfComponents=\"",
                n_components, '"');
}

std::string escaped(const std::string &text)
{
  std::string result;
  for (const char c : text) {
    if (c == '&' || c == '<' || c == '>' || c == '"')
      result += concat("&#", static_cast<int>(c), ';');
    else
      result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return result;
}

void check_finite(const std::string &name, const float *values, std::size_t n)
{
  int bad = 0;
  for (std::size_t i = 0; i < n; ++i)
    bad |= std::abs(values[i]) <= std::numeric_limits<float>::max() ? 0 : 1;
  if (bad != 0)
    throw SimulationError(concat("The run went unstable: the field '", name,
                                 "' is not finite. Try a smaller time step."));
}

void check_values(const std::string &name, const std::vector<float> &values, std::size_t n_expected)
{
  if (values.size() != n_expected)
    throw Error(concat("The field '", name, "' does not fit its mesh."));
  check_finite(name, values.data(), values.size());
}

DataFile::DataFile(const std::filesystem::path &path, const char *type)
    : file_(path, File::Mode::replace), text_(opening(type))
{
}

void DataFile::add_array(const char *type, const std::string &name, int n_components,
                         PackedArray array)
{
  const auto [header, blocks] = std::move(array).finish();
  text_ += "<DataArray " + attributes(type, name, n_components) + " format=\"binary\">\n";

  // The header is encoded by itself, and the blocks as one run of bytes.
  append_base64({reinterpret_cast<const char *>(header.data()), header.size() * sizeof header[0]},
                text_);
  std::string bytes;
  for (const ArrayPacker::Block &block : blocks) {
    bytes += *block;
    const std::size_t n_in_triples = bytes.size() / 3 * 3;
    append_base64({bytes.data(), n_in_triples}, text_);
    bytes.erase(0, n_in_triples);
    if (text_.size() >= bytes_per_write) {
      file_.append(text_);
      text_.clear();
    }
  }
  append_base64(bytes, text_);
  text_ += "\n</DataArray>\n";
}

void DataFile::close()
{
  text_ += "</VTKFile>\n";
  file_.append(text_);
  file_.close();
}

} // namespace isochor::vtk
