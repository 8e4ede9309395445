#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace isochor {

/// A file in one of a run's folders: step_00000120.h5, step_00000120.pvtu, step_00000120.3.vtu,
/// step_00000120.vtm, step_00000120.3.0.vti, or an unfinished one of these.
struct StepFile {
  std::int64_t step;
  std::filesystem::path path;
};

std::string step_file_name(std::int64_t step, const std::string &extension);

/// By ascending step. A folder that does not exist has none.
std::vector<StepFile> list_step_files(const std::filesystem::path &folder);

void remove_step_files_after(std::int64_t step, const std::filesystem::path &folder);

} // namespace isochor
