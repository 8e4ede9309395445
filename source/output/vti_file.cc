#include <isochor/base/text.h>
#include <isochor/output/vti_file.h>
#include <isochor/output/vtk_xml.h>

#include <algorithm>

namespace isochor {
namespace {
/// The seven numbers of a 3D cell's flow take 37.3 bytes in base64, and an image's markup about
/// 1,100. An image of fewer cells than this must be compressed to stay below 40 bytes a cell.
constexpr std::size_t few_cells = 2048;
} // namespace

void write_vti(const std::filesystem::path &path, const VisualImage &image, ArrayPacker &packer)
{
  std::string extent;
  std::string origin;
  std::string spacing;
  std::size_t n_cells = 1;
  for (int d = 0; d < 3; ++d) {
    const char *blank = d > 0 ? " " : "";
    extent += concat(blank, image.begin[d], ' ', image.end[d]);
    origin += blank + exact_text(image.origin[d]);
    spacing += blank + exact_text(image.spacing);
    n_cells *= std::max(image.end[d] - image.begin[d], 1);
  }

  vtk::DataFile file(path, "ImageData");
  file.add_markup(concat("<ImageData WholeExtent=\"", extent, "\" Origin=\"", origin,
                         "\" Spacing=\"", spacing, "\">\n<Piece Extent=\"", extent,
                         "\">\n<CellData>\n"));
  for (const VisualMesh::Array &array : image.cell_data) {
    vtk::check_values(array.name, array.values, n_cells * array.n_components);
    PackedArray packed(packer,
                       n_cells < few_cells ? Compression::always : Compression::where_it_pays);
    packed.append(array.values);
    file.add_array("Float32", array.name, array.n_components, std::move(packed));
  }
  file.add_markup("</CellData>\n</Piece>\n</ImageData>\n");
  file.close();
}

std::string vtm_text(const std::vector<std::string> &file_names)
{
  std::string xml = vtk::opening("vtkMultiBlockDataSet") + "<vtkMultiBlockDataSet>\n";
  for (std::size_t i = 0; i < file_names.size(); ++i)
    xml += concat("<DataSet index=\"", i, "\" file=\"", vtk::escaped(file_names[i]), "\"/>\n");
  return xml + "</vtkMultiBlockDataSet>\n</VTKFile>\n";
}

} // namespace isochor
