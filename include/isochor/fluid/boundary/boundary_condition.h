#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/base/vec.h>
#include <isochor/input/expression.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace isochor {

class Circuit;
class InflowProfile;
class Schema;
class Section;
struct CircuitState;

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

  /// The given part of the pressure, which is all that a vessel's end takes of a normal stress.
  virtual double pressure(const Vec<3> & /*point*/, double /*time*/) const { return 0; }

  /// Not null if the flow rate is given. The condition has no values until that has been fitted.
  virtual InflowProfile *inflow() { return nullptr; }

  /// Adds any parts of its own to the circuit. Returns the node whose pressure adds to the given
  /// normal stress and that takes the opening's flow, if there is one.
  virtual std::optional<int> connect(Circuit & /*circuit*/) { return std::nullopt; }

  /// Any columns beyond the flow rate and the pressure.
  virtual void add_statistics(const std::string & /*name*/, const CircuitState & /*state*/,
                              StatisticsRow & /*row*/) const
  {
  }

  /// The entry that gives its flow, for messages.
  virtual const char *flow_entry() const { return "Velocity"; }

  const Kind kind;
};

struct BoundarySide {
  int dim;
  int direction; ///< -1 for the end of a vessel
  int outward;   ///< -1 or +1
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
