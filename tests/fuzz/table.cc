#include <isochor/input/table.h>
#include <isochor/input/text_file.h>

#include "target.h"

#include <cmath>

namespace isochor::fuzz {

void parse(const std::string &bytes)
{
  // The length decides whether columns are chosen.
  const std::vector<std::string> columns =
      bytes.size() % 3 == 0 ? std::vector<std::string>{"time", "2"} : std::vector<std::string>();
  Table table =
      Table::from_csv(decode_lines(bytes, "table.csv", !columns.empty()), "table.csv", columns);
  const double first = table.first_time();
  const double last = table.last_time();
  require(first < last, "times increase");
  require(std::isfinite(table(first)) && std::isfinite(table(last)), "the rows have values");
  table(first / 2 + last / 2);
  table.repeat(2 * (last - first));
  table(-last);
}

} // namespace isochor::fuzz
