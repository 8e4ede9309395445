#include <isochor/base/text.h>
#include <isochor/output/statistics_file.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <optional>
#include <set>

namespace isochor {
namespace {
constexpr std::size_t npos = std::string::npos;

/// An apostrophe keeps a spreadsheet from running a name as a formula.
std::string column_title(const std::string &name)
{
  return name.find_first_of("=+-@") == 0 ? '\'' + name : name;
}

std::string csv_field(const std::string &text)
{
  if (text.find_first_of(",;\"\t\r\n") == npos)
    return text;
  std::string field = "\"";
  for (const char c : text)
    field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

std::string csv_line(const std::vector<std::string> &cells)
{
  std::string line;
  for (const std::string &cell : cells)
    line += csv_field(cell) + ',';
  line.back() = '\n';
  return line;
}

struct Header {
  std::vector<std::string> titles;
  std::size_t end = 0;
};

/// A header that was cut short counts as none.
Header parse_header(const std::string &text)
{
  std::vector<std::string> titles(1);
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') {
      if (!quoted && i > 0 && text[i - 1] == '"')
        titles.back() += c;
      quoted = !quoted;
    } else if (c == '\n' && !quoted) {
      return {titles, i + 1};
    } else if (c == ',' && !quoted) {
      titles.emplace_back();
    } else {
      titles.back() += c;
    }
  }
  return {};
}

std::optional<std::int64_t> step_of_row(std::string_view line)
{
  std::int64_t step = 0;
  const auto [end, code] = std::from_chars(line.data(), line.data() + line.size(), step);
  if (code != std::errc() || line.back() != '\n' || (*end != ',' && *end != '\n'))
    return std::nullopt;
  return step;
}
} // namespace

void check_column_names(const StatisticsRow &row)
{
  std::set<std::string> titles;
  for (const auto &[name, value] : row)
    if (!titles.insert(column_title(name)).second)
      throw InputError(
          concat("Two columns of statistics.csv would be named '", name,
                 "'. Give each structure, probe, meter and boundary a name of its own."));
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
    check_column_names(row);
    for (const auto &[name, value] : row)
      if (!std::isfinite(value))
        throw SimulationError(concat("The run went unstable: '", name, "' is not finite at step ",
                                     step, ". Try a smaller time step."));

    if (step <= last_step_)
      drop_rows_after(step - 1);
    add_missing_columns(row);
    std::vector<std::string> cells(columns_.size());
    for (const auto &[name, value] : row)
      cells[std::find(columns_.begin(), columns_.end(), column_title(name)) - columns_.begin()] =
          exact_text(value);

    const std::uint64_t whole_rows = file_->size();
    try {
      file_->append(csv_line(cells));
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
  const std::string text = read_file(path_);
  const Header header = parse_header(text);
  if (header.end > 0 && header.titles.front() != "step")
    throw InputError(concat(path_.string(), " has been changed: its first column is not 'step'. "
                                            "Restore it, or move it away to begin a new one."));

  for (std::size_t end = text.size(); header.end > 0 && end > header.end;) {
    const std::size_t begin = text.rfind('\n', end - 2) + 1;
    const auto row_step = step_of_row(std::string_view(text).substr(begin, end - begin));
    if (row_step && *row_step <= step) {
      file_->truncate(end);
      columns_ = header.titles;
      last_step_ = *row_step;
      return;
    }
    end = begin;
  }
  file_->truncate(0);
  columns_.clear();
  last_step_ = -1;
}

void StatisticsFile::add_missing_columns(const StatisticsRow &row)
{
  std::vector<std::string> columns = columns_;
  for (const auto &[name, value] : row)
    if (std::find(columns_.begin(), columns_.end(), column_title(name)) == columns_.end())
      columns.push_back(column_title(name));
  const std::size_t n_added = columns.size() - columns_.size();
  if (n_added == 0)
    return;

  const std::string old = read_file(path_);
  std::string text = csv_line(columns);
  for (std::size_t i = parse_header(old).end; i < old.size(); ++i) {
    if (old[i] == '\n')
      text.append(n_added, ',');
    text += old[i];
  }
  write_atomically(path_, text);
  file_ = std::make_unique<File>(path_, File::Mode::update);
  columns_ = columns;
}

} // namespace isochor
