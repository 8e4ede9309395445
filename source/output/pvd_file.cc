#include <isochor/output/file.h>
#include <isochor/output/pvd_file.h>
#include <isochor/output/step_files.h>
#include <isochor/output/vtk_xml.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <sstream>
#include <utility>

namespace isochor {
namespace {
constexpr std::string_view opening =
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
constexpr std::string_view closing = "\n</Collection>\n</VTKFile>\n";

/// A signal can cut a write short only between two pages of memory, so no line straddles two.
constexpr std::size_t page_bytes = 4096;

/// The first offset from `begin` on where a line fits.
std::size_t place_of(const std::string &line, std::size_t begin)
{
  const std::size_t rest_of_page = page_bytes - begin % page_bytes;
  return line.size() <= rest_of_page ? begin : begin + rest_of_page;
}
} // namespace

const char *extension_of(Joint joint)
{
  return joint == Joint::vtm ? ".vtm" : ".pvtu";
}

PvdFile::PvdFile(std::filesystem::path path, std::string folder)
    : path_(std::move(path)), folder_(std::move(folder))
{
  std::istringstream lines(std::filesystem::exists(path_) ? read_file(path_) : "");
  for (std::string line; std::getline(lines, line);) {
    Entry entry{0, 0, line.find(".vtm\"") == std::string::npos ? Joint::pvtu : Joint::vtm};
    if (std::sscanf(line.c_str(), R"( <DataSet timestep="%lf" file="fields/%*[^/]/step_%)" SCNd64,
                    &entry.time, &entry.step) == 2)
      keep(entry);
  }
}

bool PvdFile::has(Joint joint) const
{
  return joint == Joint::vtm ? n_vtm_ > 0 : n_vtm_ < entries_.size();
}

void PvdFile::append(const Entry &entry)
{
  const std::string line = line_of(entry);
  const std::size_t place = place_of(line, blanks_begin_);
  if (place + line.size() > blanks_end_ || !is_as_left()) {
    std::vector<Entry> entries = entries_;
    entries.push_back(entry);
    replace(std::move(entries));
    return;
  }
  File file(path_, File::Mode::update);
  file.write(place, line.data(), line.size());
  file.close();
  blanks_begin_ = place + line.size();
  keep(entry);
}

void PvdFile::replace(std::vector<Entry> entries)
{
  std::string text(opening);
  for (const Entry &entry : entries) {
    const std::string line = line_of(entry);
    text.resize(place_of(line, text.size()), ' ');
    text += line;
  }
  const std::size_t end_of_lines = text.size();
  std::size_t file_size = page_bytes;
  while (file_size < end_of_lines + closing.size())
    file_size *= 2;
  text.resize(file_size - closing.size(), ' ');
  write_atomically(path_, text.append(closing));

  blanks_begin_ = end_of_lines;
  blanks_end_ = file_size - closing.size();
  entries_ = std::move(entries);
  n_vtm_ = std::count_if(entries_.begin(), entries_.end(),
                         [](const Entry &entry) { return entry.joint == Joint::vtm; });
}

bool PvdFile::is_as_left() const
{
  std::error_code missing;
  return std::filesystem::file_size(path_, missing) == blanks_end_ + closing.size();
}

std::string PvdFile::line_of(const Entry &entry) const
{
  return "<DataSet timestep=\"" + exact_text(entry.time) + "\" file=\"" +
         vtk::escaped(folder_ + step_file_name(entry.step, extension_of(entry.joint))) + "\"/>\n";
}

void PvdFile::keep(const Entry &entry)
{
  entries_.push_back(entry);
  n_vtm_ += entry.joint == Joint::vtm ? 1 : 0;
}

} // namespace isochor
