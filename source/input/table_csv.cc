#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/spelling.h>
#include <isochor/input/table.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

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

/// Without quotation marks, a `#` comment, and the empty columns that a spreadsheet leaves on
/// either side.
std::vector<std::string> split_fields(const std::string &line, char separator)
{
  std::vector<std::string> fields(1);
  bool in_quotes = false;
  char previous = '\0';
  for (const char c : line) {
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
  const auto is_filled = [](const std::string &field) { return !field.empty(); };
  fields.erase(std::find_if(fields.rbegin(), fields.rend(), is_filled).base(), fields.end());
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
    for (const char separator : {';', '\t', ',', ' '}) {
      const auto fields =
          split_fields(separator == ' ' ? spelling::single_spaced(line) : line, separator);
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
    auto fields =
        split_fields(separator == ' ' ? spelling::single_spaced(lines[i]) : lines[i], separator);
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

} // namespace

Table Table::from_csv(const std::vector<std::string> &lines, const std::string &file_name)
{
  const std::vector<Row> rows = find_rows(lines);
  std::vector<double> times;
  std::vector<double> values;
  for (const Row &row : rows) {
    const auto refusal = [&](const auto &...problem) {
      return InputError(concat(file_name, ":", row.line, ": ", problem...));
    };
    if (row.fields.size() != 2)
      throw refusal("A row needs two columns, time and value, but ", quote(lines[row.line - 1]),
                    " has ", row.fields.size(), ". ",
                    row.fields.size() > 2
                        ? "Remove the others, and write a point for any decimal comma."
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

} // namespace isochor
