#pragma once

#include <isochor/base/visual_image.h>
#include <isochor/output/array_packer.h>

#include <filesystem>

namespace isochor {

/// Throws SimulationError if a value is not finite.
void write_vti(const std::filesystem::path &path, const VisualImage &image, ArrayPacker &packer);

/// The file that joins the VTI or VTU files of one time, as the blocks of one data set.
std::string vtm_text(const std::vector<std::string> &file_names);

} // namespace isochor
