#pragma once

#include <isochor/base/visual_parts.h>
#include <isochor/output/array_packer.h>

#include <filesystem>
#include <string>
#include <vector>

namespace isochor {

/// Writes all parts as one piece, since meshio keeps only the last of several. Returns the layout
/// of the arrays, which is empty if there are no cells and so is no file. Throws SimulationError if
/// a value is not finite.
std::string write_vtu(const std::filesystem::path &path, const VisualParts &parts,
                      ArrayPacker &packer);

/// The file that joins the VTU files of one time.
std::string pvtu_text(const std::string &layout, const std::vector<std::string> &file_names);

/// The names in such a text.
std::vector<std::string> files_of_pvtu(const std::string &text);

} // namespace isochor
