#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/output/vtk_xml.h>

#include <cmath>
#include <limits>

namespace isochor::vtk {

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

std::string appended_array(const char *type, const std::string &name, int n_components,
                           std::uint64_t offset)
{
  return concat("<DataArray ", attributes(type, name, n_components),
                R"( format="appended" offset=")", offset, "\"/>\n");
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

void check_arrays(const std::vector<VisualMesh::Array> &arrays, std::size_t n_places)
{
  for (const VisualMesh::Array &array : arrays) {
    if (array.values.size() != n_places * array.n_components)
      throw Error(concat("The field '", array.name, "' does not fit its mesh."));
    check_finite(array.name, array.values.data(), array.values.size());
  }
}

} // namespace isochor::vtk
