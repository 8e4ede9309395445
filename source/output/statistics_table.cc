#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/output/file.h>
#include <isochor/output/statistics_table.h>

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <optional>
#include <unordered_set>

namespace isochor {
namespace {
using Cells = std::vector<std::string>;
using namespace std::string_view_literals;

constexpr std::size_t npos = std::string::npos;

/// Up to here doubles hold every whole number.
constexpr double largest_step = 9e15;

bool is_utf8(std::string_view text)
{
  iconv_t converter = iconv_open("UTF-8", "UTF-8");
  char *in = const_cast<char *>(text.data());
  std::size_t in_left = text.size();
  for (bool has_more = true; has_more;) {
    std::array<char, 4096> buffer{};
    char *out = buffer.data();
    std::size_t out_left = buffer.size();
    has_more = iconv(converter, &in, &in_left, &out, &out_left) == npos && errno == E2BIG;
  }
  iconv_close(converter);
  return in_left == 0;
}

/// Cuts CSV text into records as RFC 4180 does, but with any line end, and without blank records
/// and the spaces around cells.
class Records {
public:
  Records(std::string_view text, const std::string &path) : text_(text), path_(path) {}

  /// Returns false at the end of the text.
  bool next(Cells &cells)
  {
    while (at_ < text_.size()) {
      begin_ = at_;
      cells.clear();
      do
        cells.push_back(read_cell());
      while (take(','));
      is_ended_ = take('\n') || take('\r');
      if (!is_ended_ && at_ < text_.size())
        refuse("A cell goes on after its closing quote, so commas may not be the separator");
      if (std::any_of(cells.begin(), cells.end(), [](const auto &cell) { return !cell.empty(); }))
        return true;
    }
    return false;
  }

  /// Whether a line end follows the last record.
  bool is_ended() const { return is_ended_; }

  /// Names the line on which the last record begins.
  [[noreturn]] void refuse(const std::string &problem) const
  {
    int line = 1;
    for (std::size_t i = 0; i < begin_; ++i)
      line += text_[i] == '\n' || (text_[i] == '\r' && text_[i + 1] != '\n');
    throw InputError(concat(path_, ":", line, ": ", problem,
                            ". To resume, restore the file or save it as UTF-8 with commas between "
                            "the cells, decimal points and only rows of steps below the titles; or "
                            "move it away to begin a new one."));
  }

private:
  bool take(char c)
  {
    const bool is_there = at_ < text_.size() && text_[at_] == c;
    at_ += is_there;
    return is_there;
  }

  void skip_spaces()
  {
    while (take(' ') || take('\t')) {
    }
  }

  std::string read_cell()
  {
    skip_spaces();
    std::string cell = take('"') ? read_quoted() : read_plain();
    skip_spaces();
    cell.erase(cell.find_last_not_of(" \t") + 1);
    cell.erase(0, cell.find_first_not_of(" \t"));
    return cell;
  }

  std::string read_plain()
  {
    const std::size_t begin = at_;
    while (at_ < text_.size() && text_[at_] != ',' && text_[at_] != '\n' && text_[at_] != '\r')
      ++at_;
    return std::string(text_.substr(begin, at_ - begin));
  }

  std::string read_quoted()
  {
    for (std::string cell;; cell += '"') {
      const std::size_t quote = text_.find('"', at_);
      if (quote == npos)
        refuse("A quote is never closed");
      cell += text_.substr(at_, quote - at_);
      at_ = quote + 1;
      if (!take('"'))
        return cell;
    }
  }

  std::string_view text_;
  const std::string &path_;
  std::size_t at_ = 0;
  std::size_t begin_ = 0;
  bool is_ended_ = false;
};

/// Takes "12", "12.0" and "1.2E+01".
std::optional<std::int64_t> read_step(const std::string &cell)
{
  double step = 0;
  const char *const last = cell.data() + cell.size();
  const auto [end, code] = std::from_chars(cell.data(), last, step);
  if (code != std::errc() || end != last || step != std::trunc(step) || step < 0 ||
      step > largest_step)
    return std::nullopt;
  return static_cast<std::int64_t>(step);
}

/// As "0,5" or "1,024" is, whose comma may be a decimal one or not.
bool is_number_with_comma(const std::string &cell)
{
  return cell.find(',') != npos && cell.find_first_not_of("0123456789,.+-eE") == npos;
}

/// What R, NumPy and spreadsheets write for an empty cell.
bool stands_for_empty(std::string_view cell)
{
  return cell == "NA" || cell == "nan" || cell == "NaN" || cell == "#N/A";
}

/// The places of the columns that are kept: the step's, and then the others that have a title.
std::vector<std::size_t> choose_columns(const Cells &header, const Records &records)
{
  const std::size_t step = std::find(header.begin(), header.end(), "step") - header.begin();
  if (step == header.size())
    records.refuse("No column has the title 'step'");
  std::vector<std::size_t> places{step};
  std::unordered_set<std::string> titles;
  for (std::size_t i = 0; i < header.size(); ++i) {
    if (header[i].empty())
      continue;
    if (!titles.insert(column_title(header[i])).second)
      records.refuse("Two columns have the title '" + header[i] + "'");
    if (i != step)
      places.push_back(i);
  }
  return places;
}

StatisticsTable::Row make_row(Cells &cells, const Cells &header,
                              const std::vector<std::size_t> &places, const Records &records)
{
  cells.resize(std::max(cells.size(), header.size()));
  const std::optional<std::int64_t> step = read_step(cells[places[0]]);
  if (!step)
    records.refuse("The row's step is not a whole number");
  for (std::size_t i = 0; i < cells.size(); ++i) {
    // pandas and R number the rows in a first column without a title.
    if ((i >= header.size() || header[i].empty()) && !cells[i].empty() &&
        !(i == 0 && read_step(cells[i])))
      records.refuse(concat("Cell ", i + 1, " has no title above it"));
    if (is_number_with_comma(cells[i]))
      records.refuse("The number '" + cells[i] + "' has a comma in it");
  }

  Cells kept{exact_text(static_cast<double>(*step))};
  for (auto place = places.begin() + 1; place != places.end(); ++place)
    kept.push_back(stands_for_empty(cells[*place]) ? "" : std::move(cells[*place]));
  return {*step, csv_line(kept)};
}

} // namespace

std::string column_title(const std::string &name)
{
  return name.find_first_of("=+-@") == 0 ? '\'' + name : name;
}

std::string csv_line(const std::vector<std::string> &cells)
{
  const auto needs_quotes = [](char c) {
    return c == ',' || c == ';' || c == '"' || c == '\t' || c == '\r' || c == '\n';
  };
  std::string line;
  for (const std::string &cell : cells) {
    if (&cell != cells.data())
      line += ',';
    if (std::none_of(cell.begin(), cell.end(), needs_quotes)) {
      line += cell;
      continue;
    }
    line += '"';
    for (const char c : cell)
      line.append(c == '"' ? 2 : 1, c);
    line += '"';
  }
  return line;
}

StatisticsTable StatisticsTable::parse(std::string_view text, const std::string &path)
{
  if (constexpr std::string_view mark = "\xEF\xBB\xBF"; text.substr(0, mark.size()) == mark)
    text.remove_prefix(mark.size());
  // A power cut may leave zeros at the end, and DOS its own mark.
  text = text.substr(0, text.find_last_not_of("\0\x1A"sv) + 1);
  if (text.find_first_of("\r\n") == npos && text.substr(0, 5) == "step,"sv.substr(0, text.size()))
    return {}; // The header was cut short.

  Records records(text, path);
  if (text.find('\0') != npos || !is_utf8(text))
    records.refuse("The file is not text in UTF-8");
  Cells header;
  if (!records.next(header))
    return {};
  const std::vector<std::size_t> places = choose_columns(header, records);

  StatisticsTable table;
  for (Cells cells; records.next(cells);) {
    // A row that was cut short within its step would pass for an earlier one. One that was cut
    // later lies after the last checkpoint, and is dropped with the others there.
    if (records.is_ended() || cells.size() > 1)
      table.rows.push_back(make_row(cells, header, places, records));
  }
  std::stable_sort(table.rows.begin(), table.rows.end(),
                   [](const Row &a, const Row &b) { return a.step < b.step; });
  for (const std::size_t place : places)
    table.titles.push_back(column_title(header[place]));
  return table;
}

void StatisticsTable::add_columns(const std::vector<std::string> &new_titles)
{
  titles.insert(titles.end(), new_titles.begin(), new_titles.end());
  for (Row &row : rows)
    row.line.append(new_titles.size(), ',');
}

std::string StatisticsTable::text() const
{
  std::string text = titles.empty() ? "" : csv_line(titles) + '\n';
  for (const Row &row : rows)
    text.append(row.line).push_back('\n');
  return text;
}

} // namespace isochor
