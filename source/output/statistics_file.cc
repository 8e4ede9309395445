#include <isochor/base/text.h>
#include <isochor/output/statistics_file.h>
#include <isochor/output/statistics_table.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>
#include <unordered_set>

namespace isochor {

void check_column_names(const StatisticsRow &row)
{
  std::unordered_set<std::string> titles;
  for (const auto &[name, value] : row)
    if (!titles.insert(column_title(name)).second)
      throw InputError(
          concat("Two columns of statistics.csv would be named '", name,
                 "'. Give each structure, probe, meter and boundary a name of its own."));
}

void check_statistics_file(const RunDirectory &directory)
{
  directory.on_first_rank([&] {
    const std::filesystem::path path = directory.path() / RunDirectory::statistics_name;
    if (std::filesystem::exists(path))
      StatisticsTable::parse(read_file(path), path);
  });
}

StatisticsFile::StatisticsFile(RunDirectory &directory)
    : directory_(&directory), path_(directory.claim(RunDirectory::statistics_name))
{
  directory_->on_first_rank([&] {
    file_ = std::make_unique<File>(path_, File::Mode::update);
    drop_rows_after(std::numeric_limits<std::int64_t>::max());
  });
}

void StatisticsFile::append(const StatisticsRow &row)
{
  directory_->on_first_rank([&] {
    if (row.empty() || row.front().first != "step")
      throw Error("A row of statistics must begin with the step.");
    const auto step = static_cast<std::int64_t>(row.front().second);
    for (const auto &[name, value] : row)
      if (!std::isfinite(value))
        throw SimulationError(concat("The run went unstable: '", name, "' is not finite at step ",
                                     step, ". Try a smaller time step."));

    if (step <= last_step_)
      drop_rows_after(step - 1);
    place_columns(row);
    std::vector<std::string> cells(titles_.size());
    for (std::size_t i = 0; i < row.size(); ++i)
      cells[places_[i]] = exact_text(row[i].second);

    const std::uint64_t whole_rows = file_->size();
    try {
      file_->append(csv_line(cells) + '\n');
    } catch (const Error &) {
      file_->truncate(whole_rows);
      throw;
    }
    last_step_ = step;
  });
}

void StatisticsFile::discard_after(std::int64_t step)
{
  directory_->on_first_rank([&] { drop_rows_after(step); });
}

void StatisticsFile::sync()
{
  directory_->on_first_rank([&] { file_->sync(); });
}

void StatisticsFile::drop_rows_after(std::int64_t step)
{
  const std::string old = read_file(path_);
  StatisticsTable table = StatisticsTable::parse(old, path_);
  while (!table.rows.empty() && table.rows.back().step > step)
    table.rows.pop_back();
  if (table.rows.empty())
    table.titles.clear();

  // Cutting a file short needs no room on the disk.
  if (const std::string text = table.text(); old.compare(0, text.size(), text) == 0)
    file_->truncate(text.size());
  else
    replace_text(text);
  titles_ = std::move(table.titles);
  names_.clear();
  last_step_ = table.rows.empty() ? -1 : table.rows.back().step;
}

/// Adds the columns that the file lacks. Nearly every row has the names of the one before.
void StatisticsFile::place_columns(const StatisticsRow &row)
{
  if (std::equal(row.begin(), row.end(), names_.begin(), names_.end(),
                 [](const auto &cell, const std::string &name) { return cell.first == name; }))
    return;
  check_column_names(row);
  std::unordered_map<std::string, std::size_t> place_of;
  for (std::size_t i = 0; i < titles_.size(); ++i)
    place_of.emplace(titles_[i], i);

  names_.clear();
  places_.clear();
  std::vector<std::string> added;
  for (const auto &[name, value] : row) {
    const auto [place, is_new] =
        place_of.emplace(column_title(name), titles_.size() + added.size());
    if (is_new)
      added.push_back(place->first);
    places_.push_back(place->second);
  }
  if (!added.empty()) {
    StatisticsTable table = StatisticsTable::parse(read_file(path_), path_);
    table.add_columns(added);
    replace_text(table.text());
    titles_ = std::move(table.titles);
  }
  for (const auto &[name, value] : row)
    names_.push_back(name);
}

void StatisticsFile::replace_text(const std::string &text)
{
  write_atomically(path_, text);
  file_ = std::make_unique<File>(path_, File::Mode::update);
}

} // namespace isochor
