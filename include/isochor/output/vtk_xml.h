#pragma once

#include <isochor/base/visual_mesh.h>

#include <string>
#include <string_view>

/// What VTK's XML formats share.
namespace isochor::vtk {

inline constexpr std::string_view opening_of_data = "<AppendedData encoding=\"raw\">\n_";
inline constexpr std::string_view closing_of_data = "\n</AppendedData>\n</VTKFile>\n";

/// Up to the element of the data set, for arrays that an ArrayPacker has packed.
std::string opening(const char *type);

/// Those that describe an array.
std::string attributes(const char *type, const std::string &name, int n_components);

/// The element of an array at this offset in the appended data.
std::string appended_array(const char *type, const std::string &name, int n_components,
                           std::uint64_t offset);

/// Escapes `text` for an attribute.
std::string escaped(const std::string &text);

/// Throws SimulationError if a value is not finite.
void check_finite(const std::string &name, const float *values, std::size_t n);

/// The same, and that each array has a value for each place.
void check_arrays(const std::vector<VisualMesh::Array> &arrays, std::size_t n_places);

template <class T>
std::string_view bytes_of(const std::vector<T> &values)
{
  return {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T)};
}

} // namespace isochor::vtk
