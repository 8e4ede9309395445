#include <isochor/output/statistics_table.h>

#include "target.h"

namespace isochor::fuzz {

void parse(const std::string &bytes)
{
  const StatisticsTable table = StatisticsTable::parse(bytes, "statistics.csv");
  require(StatisticsTable::parse(table.text(), "statistics.csv").rows.size() == table.rows.size(),
          "a rewritten file keeps its rows");
}

} // namespace isochor::fuzz
