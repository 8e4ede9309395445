#pragma once

#include <isochor/input/formula.h>

#include <list>

namespace isochor {

/// What `dt` means in expressions while the step is automatic. The step's control owns and sets it,
/// and expressions read it, so that a parameter file never changes once it has been read.
class VaryingStep {
public:
  explicit VaryingStep(double dt) : dt_(dt) {}
  VaryingStep(const VaryingStep &) = delete;
  VaryingStep &operator=(const VaryingStep &) = delete;

  void set(double dt)
  {
    dt_ = dt;
    for (DerivedConstant &follower : constants_)
      follower.value = follower.formula();
  }

  /// Whether any expression that has been read so far uses it.
  bool is_used() const { return is_used_; }

  /// For a formula to read the step from.
  double *variable()
  {
    is_used_ = true;
    return &dt_;
  }

  /// The same for a constant that is written in terms of the step.
  double *variable_of(const Formula &constant)
  {
    return &constants_.emplace_back(DerivedConstant{constant, constant()}).value;
  }

private:
  struct DerivedConstant {
    Formula formula;
    double value;
  };

  double dt_;
  bool is_used_ = false;
  std::list<DerivedConstant> constants_; ///< each after those that it uses
};

} // namespace isochor
