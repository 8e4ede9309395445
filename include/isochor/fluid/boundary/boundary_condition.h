#pragma once

#include <isochor/base/vec.h>
#include <isochor/input/expression.h>

#include <functional>
#include <memory>
#include <string>

namespace isochor {

class LumpedModel;
class Schema;
class Section;

/// What a part of the boundary prescribes. Each component has either its velocity given or its
/// traction, the stress on the outward normal.
class BoundaryCondition {
public:
  struct Kind {
    bool gives_normal_velocity = true;
    bool gives_tangential_velocity = true;
    bool is_open = false; ///< fluid may cross it, so it reports its flow rate and pressure

    /// Whether it is open with a given shear stress, whose ghosts depend on the velocity.
    bool gives_traction() const { return is_open && !gives_tangential_velocity; }
  };

  explicit BoundaryCondition(Kind kind) : kind(kind) {}
  virtual ~BoundaryCondition() = default;

  /// A component of the velocity where that is given, and otherwise of the traction.
  virtual double value(const Vec<3> & /*point*/, double /*time*/, int /*component*/) const
  {
    return 0;
  }

  virtual bool depends_on_position() const { return false; }
  virtual bool depends_on_time() const { return false; }
  virtual bool component_depends_on_time(int /*component*/) const { return depends_on_time(); }

  /// A circuit whose pressure adds to the given normal stress, if there is one.
  virtual const LumpedModel *lumped_model() const { return nullptr; }

  const Kind kind;
};

struct BoundarySide {
  int dim;
  int direction;
  int outward; ///< -1 or +1
};

/// A choice for a boundary's `Type`. Its source file adds it to Registry<BoundaryType>.
struct BoundaryType {
  std::string description;
  std::function<void(Schema &)> declare_parameters;
  std::function<std::unique_ptr<BoundaryCondition>(const Section &, const BoundarySide &)> create;
};

/// A condition whose values are the components of one expression.
class VectorCondition : public BoundaryCondition {
public:
  VectorCondition(Kind kind, Expression values)
      : BoundaryCondition(kind), values_(std::move(values))
  {
  }

  double value(const Vec<3> &point, double time, int component) const override
  {
    return values_(point, time, component);
  }

  bool depends_on_position() const override { return values_.depends_on_position(); }

  bool depends_on_time() const override { return !values_.is_steady(); }

private:
  Expression values_;
};

} // namespace isochor
