#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/spelling.h>
#include <isochor/input/table.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <optional>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

namespace isochor {
namespace {
using spelling::quote;

/// Takes a comma for a decimal point; check_decimal_marks() says whether it may be one.
std::optional<double> to_number(const std::string &field)
{
  std::string text = spelling::folded(field);
  std::replace(text.begin(), text.end(), ',', '.');
  std::replace(text.begin(), text.end(), 'd', 'e');
  const char *const end = text.data() + text.size();
  double value = 0;
  const auto result = std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), end, value);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value))
    return std::nullopt;
  return value;
}

/// In the order of preference: commas may be decimal marks, and spaces part of a title.
constexpr std::array separators{';', '\t', ',', ' '};

bool is_filled(const std::string &field)
{
  return !field.empty();
}

/// Without quotation marks, a `#` comment, and empty columns at the end.
std::vector<std::string> split_columns(const std::string &line, char separator)
{
  std::vector<std::string> fields(1);
  bool in_quotes = false;
  char previous = '\0';
  for (const char c : separator == ' ' ? spelling::single_spaced(line) : line) {
    if (c == '#' && !in_quotes && (previous == ' ' || previous == '\t'))
      break;
    previous = c;
    if (c == '"')
      in_quotes = !in_quotes;
    else if (c == separator && !in_quotes)
      fields.emplace_back();
    else
      fields.back() += c;
  }
  for (std::string &field : fields)
    field = spelling::unquoted(spelling::trimmed(field));
  fields.erase(std::find_if(fields.rbegin(), fields.rend(), is_filled).base(), fields.end());
  return fields;
}

/// Also without the empty columns that a spreadsheet leaves at the start.
std::vector<std::string> split_fields(const std::string &line, char separator)
{
  std::vector<std::string> fields = split_columns(line, separator);
  fields.erase(fields.begin(), std::find_if(fields.begin(), fields.end(), is_filled));
  return fields;
}

/// The separator of the first row that one of them splits into numbers alone.
char find_separator(const std::vector<std::string> &lines)
{
  const auto is_number = [](const std::string &field) {
    return to_number(field) && field.back() != ',';
  };
  for (const std::string &line : lines)
    for (const char separator : separators) {
      const auto fields = split_fields(line, separator);
      if (fields.size() >= 2 && std::all_of(fields.begin(), fields.end(), is_number))
        return separator;
    }
  return ',';
}

struct Row {
  std::size_t line;
  std::vector<std::string> fields;
};

/// Whether the comma of "1,234" could as well group thousands.
bool may_group_thousands(const std::string &field)
{
  const std::size_t first = field.find_first_of("0123456789");
  const std::size_t comma = field.find(',');
  return first < comma && field[first] != '0' && comma - first <= 3 && field.size() == comma + 4;
}

/// A decimal comma is accepted only if the file can be read in no other way.
void check_decimal_marks(const std::vector<Row> &rows, const std::string &file_name)
{
  std::string first_comma;
  bool has_point = false;
  bool is_certain = false;
  for (const Row &row : rows)
    for (const std::string &field : row.fields) {
      has_point |= field.find('.') != std::string::npos;
      if (field.find(',') == std::string::npos)
        continue;
      is_certain |= !may_group_thousands(field);
      if (first_comma.empty())
        first_comma = concat(file_name, ":", row.line, ": The comma in ", quote(field));
    }
  if (!first_comma.empty() && (has_point || !is_certain))
    throw InputError(first_comma + " may be a decimal comma or group thousands. Write every number "
                                   "with a decimal point and no grouping.");
}

/// A spreadsheet's "#N/A", "#DIV/0!" or "####", which must not pass for a comment.
bool is_error_cell(const std::string &field)
{
  return field.size() > 2 && std::isdigit(static_cast<unsigned char>(field[1])) == 0 &&
         field.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0/!?#") == std::string::npos;
}

/// Rows before the first that holds a number are a title or a header.
std::vector<Row> find_rows(const std::vector<std::string> &lines)
{
  const char separator = find_separator(lines);
  std::vector<Row> rows;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    auto fields = split_fields(lines[i], separator);
    if (fields.empty())
      continue;
    if (lines[i][0] == '#' && !(fields.size() == 2 && is_error_cell(fields[0])))
      continue;
    const bool has_number = to_number(fields[0]) || (fields.size() == 2 && to_number(fields[1]));
    if (has_number || !rows.empty())
      rows.push_back({i + 1, std::move(fields)});
  }
  return rows;
}

/// The places of the fields that have a title, as a whole or else before a unit in brackets.
std::vector<std::size_t> places_of(const std::string &title, const std::vector<std::string> &fields)
{
  std::vector<std::size_t> whole;
  std::vector<std::size_t> with_unit;
  for (std::size_t i = 0; i < fields.size(); ++i)
    if (const std::string field = spelling::folded(fields[i]); field == spelling::folded(title))
      whole.push_back(i);
    else if (spelling::trimmed(field.substr(0, field.find_first_of("(["))) ==
             spelling::folded(title))
      with_unit.push_back(i);
  return whole.empty() ? with_unit : whole;
}

/// Two of many columns, as one separator divides them.
class ColumnChoice {
public:
  ColumnChoice(const std::vector<std::string> &lines, const std::vector<std::string> &columns,
               char separator)
  {
    for (std::size_t c = 0; c < places_.size(); ++c)
      if (columns[c].find_first_not_of("0123456789") == std::string::npos)
        places_[c] = std::strtoul(columns[c].c_str(), nullptr, 10) - 1;
      else
        titles_[c] = columns[c];
    bool has_header = titles_[0].empty() && titles_[1].empty();
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const bool is_comment =
          lines[i][0] == '#' && !is_error_cell(split_columns(lines[i], separator)[0]);
      if (!has_header)
        has_header =
            read_header({i + 1, split_columns(lines[i].substr(is_comment ? 1 : 0), separator)});
      else if (!is_comment)
        read_row({i + 1, split_columns(lines[i], separator)}, separator);
    }
  }

  std::vector<Row> rows;
  std::size_t n_numeric_rows = 0;
  std::string objection; ///< to these rows, after the file's name

private:
  bool read_header(const Row &row)
  {
    for (std::size_t c = 0; c < places_.size(); ++c)
      if (!titles_[c].empty() && places_of(titles_[c], row.fields).empty())
        return false;
    for (std::size_t c = 0; c < places_.size(); ++c)
      if (!titles_[c].empty()) {
        const std::vector<std::size_t> places = places_of(titles_[c], row.fields);
        places_[c] = places[0];
        if (places.size() > 1)
          objection = concat(":", row.line, ": Several columns have the title ", quote(titles_[c]),
                             ". Give Columns the number of the one that is meant.");
      }
    width_ = row.fields.size();
    return true;
  }

  /// Rows before the first that has a time hold units and the like, but one with a value just
  /// before it is data. A row without a value belongs to other channels.
  void read_row(const Row &row, char separator)
  {
    const auto field = [&](int c) {
      return places_[c] < row.fields.size() ? row.fields[places_[c]] : "";
    };
    if (field(1).empty() && (row.fields.empty() || separator != ' '))
      return;
    if (rows.empty() && !to_number(field(0))) {
      before_data_ = {row.line, {field(0), field(1)}};
      return;
    }
    if (rows.empty() && before_data_ && to_number(before_data_->fields[1]))
      rows.push_back(*before_data_);
    if (width_ == 0 && separator == ' ')
      width_ = row.fields.size();
    const bool is_shifted =
        separator == ' ' ? row.fields.size() != width_ : width_ > 0 && row.fields.size() > width_;
    if (is_shifted && objection.empty())
      objection =
          concat(":", row.line, ": This row has ", row.fields.size(), " columns, where ", width_,
                 " are due, so they may be shifted. Give every column a title and "
                 "separate them with commas, semicolons or tabs.");
    rows.push_back({row.line, {field(0), field(1)}});
    n_numeric_rows += to_number(field(0)) && to_number(field(1)) ? 1 : 0;
  }

  std::array<std::string, 2> titles_;
  std::array<std::size_t, 2> places_{};
  std::size_t width_ = 0;
  std::optional<Row> before_data_;
};

/// The first of the lines without numbers that have the most columns.
std::string likely_header(const std::vector<std::string> &lines)
{
  std::vector<std::string> header;
  for (const std::string &line : lines)
    for (const char separator : {';', '\t', ','})
      if (const auto fields = split_fields(line, separator);
          fields.size() > header.size() && std::none_of(fields.begin(), fields.end(), to_number))
        header = fields;
  return header.size() < 2 ? "" : concat(" Its titles seem to be: ", header, ".");
}

/// With the separator that gives the most rows of numbers.
std::vector<Row> choose_columns(const std::vector<std::string> &lines,
                                const std::vector<std::string> &columns,
                                const std::string &file_name)
{
  std::optional<ColumnChoice> best;
  for (const char separator : separators)
    if (ColumnChoice choice(lines, columns, separator);
        choice.n_numeric_rows > (best ? best->n_numeric_rows : 0))
      best = std::move(choice);
  if (!best)
    throw InputError(concat(file_name, ": No rows have numbers in the columns ", quote(columns[0]),
                            " and ", quote(columns[1]), ".", likely_header(lines),
                            " Set Columns to two titles, or to numbers counted from 1."));
  if (!best->objection.empty())
    throw InputError(file_name + best->objection);
  return best->rows;
}

Table read_rows(const std::vector<std::string> &lines, const std::string &file_name,
                const std::vector<std::string> &columns)
{
  const std::vector<Row> rows =
      columns.empty() ? find_rows(lines) : choose_columns(lines, columns, file_name);
  std::vector<double> times;
  std::vector<double> values;
  for (const Row &row : rows) {
    const auto refusal = [&](const auto &...problem) {
      return InputError(concat(file_name, ":", row.line, ": ", problem...));
    };
    if (row.fields.size() != 2)
      throw refusal(
          "A row needs two columns, time and value, but ", quote(lines[row.line - 1]), " has ",
          row.fields.size(), ". ",
          row.fields.size() > 2
              ? "Choose two with the table's Columns, and write a point for any decimal comma."
              : "Complete the row, or start it with '# ' if it is a remark.");
    const auto number = [&](const std::string &field) {
      if (const auto value = to_number(field))
        return *value;
      throw refusal(quote(field), " is not a finite number. Correct it, or start the row with '# ' "
                                  "if it is a remark.");
    };
    const double time = number(row.fields[0]);
    if (!times.empty() && time <= times.back())
      throw refusal("Times must increase, but ", row.fields[0], " follows ",
                    rows[times.size() - 1].fields[0], ". Sort the rows and remove repeated times.");
    times.push_back(time);
    values.push_back(number(row.fields[1]));
  }
  check_decimal_marks(rows, file_name);
  if (rows.size() < 2)
    throw InputError(concat(file_name, ":", rows.empty() ? 1 : rows[0].line,
                            ": A table needs at least two rows of numbers, such as '0.5, 12', but "
                            "this one has ",
                            rows.size(), "."));
  return {std::move(times), std::move(values)};
}

/// svFSI's files start with the number of rows and that of Fourier modes, separated by a space.
/// Such a line is known from data in that the next time is less.
std::optional<std::size_t> find_line_of_counts(const std::vector<std::string> &lines,
                                               const std::string &file_name)
{
  const auto is_row = [](const std::string &line) {
    const std::size_t first = line.find_first_not_of(" \t");
    return first != std::string::npos && line[first] != '#';
  };
  const auto first = std::find_if(lines.begin(), lines.end(), is_row);
  const auto second = first == lines.end() ? first : std::find_if(first + 1, lines.end(), is_row);
  if (second == lines.end())
    return std::nullopt;
  const std::vector<std::string> counts = split_fields(*first, ' ');
  const std::vector<std::string> next = split_fields(*second, ' ');
  const auto is_count = [](const std::string &field) {
    return field.find_first_not_of("0123456789") == std::string::npos && to_number(field);
  };
  if (counts.size() != 2 || !is_count(counts[0]) || !is_count(counts[1]) || next.empty())
    return std::nullopt;
  const double n_announced = to_number(counts[0]).value_or(0);
  if (n_announced < 2 || to_number(next[0]).value_or(HUGE_VAL) >= n_announced)
    return std::nullopt;
  const std::size_t place = first - lines.begin();
  if (const auto n_rows = std::count_if(second, lines.end(), is_row);
      static_cast<double>(n_rows) != n_announced)
    throw InputError(concat(file_name, ":", place + 1, ": Times must increase, but ", next[0],
                            " follows ", counts[0],
                            ". If that is svFSI's count of the rows, it "
                            "should be ",
                            n_rows,
                            "; check that the file is whole. If it is a time, "
                            "sort the rows."));
  return place;
}

} // namespace

Table Table::from_csv(const std::vector<std::string> &lines, const std::string &file_name,
                      const std::vector<std::string> &columns)
{
  if (const std::optional<std::size_t> place = find_line_of_counts(lines, file_name)) {
    std::vector<std::string> rest = lines;
    rest[*place].clear();
    return read_rows(rest, file_name, columns);
  }
  return read_rows(lines, file_name, columns);
}

} // namespace isochor
