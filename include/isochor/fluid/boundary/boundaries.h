#pragma once

#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/fluid/boundary/lumped_model.h>
#include <isochor/grid/domain.h>
#include <isochor/input/section.h>

#include <memory>
#include <optional>
#include <vector>

namespace isochor {

enum class BackflowDamping { never, automatic, always };

/// The conditions on the whole boundary of the box, whatever grid lies in it.
template <int dim>
class Boundaries {
public:
  struct Part {
    std::optional<Section> section; ///< none for the wall that is everywhere else
    BoundarySide side;
    Expression where;
    std::shared_ptr<const BoundaryCondition> condition;
    BackflowDamping backflow = BackflowDamping::never;
  };

  static void declare_parameters(Schema &fluid);
  Boundaries(const Section &fluid, const Domain<dim> &domain);

  /// The first is the default wall.
  const std::vector<Part> &parts() const { return parts_; }

  /// The number of the first part after `after` that holds a point of a side, or else 0.
  int part_at(int direction, int outward, const Vec<3> &point, int after = 0) const;
  const BoundaryCondition &condition_at(int direction, int outward, const Vec<3> &point) const
  {
    return *parts_[part_at(direction, outward, point)].condition;
  }

  /// Whether every normal velocity is given, which leaves the level of the pressure free.
  bool is_closed() const;
  bool depends_on_time() const;

  /// One for each part.
  std::vector<LumpedState> initial_lumped_states() const;

private:
  std::vector<Part> parts_;
};

} // namespace isochor
