#pragma once

#include <isochor/solid/mesh/partition.h>

#include <string>
#include <vector>

namespace isochor {

class Fields;

/// What materials, loads and probes are set up from. It does not outlive the set-up.
struct SetUp {
  const std::string &name;
  double dx;
  const Mesh &mesh;
  const std::vector<Point> &initial_position; ///< of every node of the mesh
  const Partition &partition;
  const std::vector<Point> &local_reference; ///< of the partition's nodes
  Fields *fields = nullptr;
  bool has_surface_coupling = false;
};

} // namespace isochor
