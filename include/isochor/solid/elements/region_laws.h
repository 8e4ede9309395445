#pragma once

#include <isochor/solid/elements/stress.h>
#include <isochor/solid/materials/material.h>

namespace isochor {

/// A region's material, which comes first, and its active stresses.
template <int dim, int cell_dim>
class RegionLaws {
public:
  RegionLaws(const StressRegion &region, const SetUp &set_up);

  const std::vector<std::unique_ptr<Material<dim, cell_dim>>> &all() const { return laws_; }
  void set_time(double time) const;

  /// See Term.
  void sample_moduli(double time, std::vector<double> &values) const;
  void sample_loads(double time, std::vector<double> &values) const;

private:
  std::vector<std::unique_ptr<Material<dim, cell_dim>>> laws_;
  std::vector<Point> load_samples_;
  std::vector<Point> modulus_samples_;
};

/// This rank's cells of a region, by their numbers in the partition.
std::vector<int> owned_cells(const StressRegion &region, const Partition &partition);

} // namespace isochor
