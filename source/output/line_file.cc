#include <isochor/output/line_file.h>
#include <isochor/output/visual_series.h>

#include <cstdlib>
#include <sstream>

namespace isochor {

LineFile::LineFile(RunDirectory &directory, const std::string &name)
    : directory_(&directory), path_(directory.claim("lines/" + series_name(name) + ".csv"))
{
}

void LineFile::append(const std::vector<StatisticsRow> &rows)
{
  directory_->on_first_rank([&] {
    make_directories(path_.parent_path());
    File file(path_, File::Mode::update);
    std::string text;
    const auto add_line = [&](const StatisticsRow &row, const auto &cell_of) {
      for (const auto &entry : row)
        text += cell_of(entry) + (&entry == &row.back() ? '\n' : ',');
    };
    if (file.size() == 0)
      add_line(rows.front(), [](const auto &entry) { return entry.first; });
    for (const StatisticsRow &row : rows)
      add_line(row, [](const auto &entry) { return exact_text(entry.second); });
    file.append(text);
    file.close();
  });
}

void LineFile::discard_after(double time)
{
  directory_->on_first_rank([&] {
    if (!std::filesystem::exists(path_))
      return;
    const std::string text = read_file(path_);
    std::istringstream lines(text);
    std::string kept;
    // The titles read as the time 0.
    for (std::string line; std::getline(lines, line) && !lines.eof();)
      if (std::strtod(line.c_str(), nullptr) <= time)
        kept += line + '\n';
    if (kept != text)
      write_atomically(path_, kept);
  });
}

} // namespace isochor
