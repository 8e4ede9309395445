#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/mesh/set_up.h>

namespace isochor {

class CellLocator;

/// The displacement of one material point, from the shape functions of its cell.
class DisplacementProbe {
public:
  static void declare_parameters(Schema &probe);

  /// Without a locator it looks through all cells.
  DisplacementProbe(const Section &section, const SetUp &set_up, const CellLocator *locator);

  /// Collective. Takes the owned nodes.
  template <int dim>
  void add_statistics(const NodalVectors<dim> &position, const NodalVectors<dim> &reference,
                      MPI_Comm comm, StatisticsRow &row) const;

private:
  std::string name_;
  std::vector<std::pair<int, double>> weights_; ///< of the cell's nodes that this rank owns
};

} // namespace isochor
