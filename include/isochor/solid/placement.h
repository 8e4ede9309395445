#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/solid/structure.h>

namespace isochor {

/// Where a structure starts: its `Initial position`, which must lie in the domain.
template <int dim>
class Placement {
public:
  Placement(const Section &structure, const typename Structure<dim>::Surroundings &surroundings);

  /// Refuses positions outside the domain.
  std::vector<Point> initial_position(std::vector<Point> reference) const;

  /// Refuses an initial position that turns a cell inside out.
  void check_orientation(const Mesh &mesh, const std::vector<Point> &initial) const;

private:
  bool fits(const std::array<Point, 2> &box, double scale) const;
  std::string cure(const std::array<Point, 2> &box) const;

  Section section_;
  typename Structure<dim>::Surroundings domain_;
  Expression position_;
};

} // namespace isochor
