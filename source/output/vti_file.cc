#include <isochor/base/text.h>
#include <isochor/output/file.h>
#include <isochor/output/vti_file.h>
#include <isochor/output/vtk_xml.h>

#include <algorithm>

namespace isochor {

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
  vtk::check_arrays(image.cell_data, n_cells);

  std::string xml =
      concat(vtk::opening("ImageData"), "<ImageData WholeExtent=\"", extent, "\" Origin=\"", origin,
             "\" Spacing=\"", spacing, "\">\n<Piece Extent=\"", extent, "\">\n<CellData>\n");
  std::string data;
  for (const VisualMesh::Array &array : image.cell_data) {
    xml += vtk::appended_array("Float32", array.name, array.n_components, data.size());
    data += packer.pack(vtk::bytes_of(array.values));
  }
  File file(path, File::Mode::replace);
  file.append(concat(xml, "</CellData>\n</Piece>\n</ImageData>\n", vtk::opening_of_data));
  file.append(data);
  file.append(vtk::closing_of_data);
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
