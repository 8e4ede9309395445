#pragma once

#include <isochor/base/vec.h>

#include <vector>

namespace isochor {

/// A structure's nodes at one time, in the local order of its Partition.
template <int dim>
struct NodalState {
  const Vec<dim> *position; ///< owned nodes and ghosts
  const Vec<dim> *velocity; ///< owned nodes
  double time;
  double dt = 0;          ///< of the step that is being taken; 0 for a look between steps
  double spring_step = 0; ///< see spring_stiffness()
};

/// The rule of every spring that follows the step: k = number · mass / step². On that mass it takes
/// up this stability number, of the 4 that an explicit step can bear.
inline double spring_stiffness(double number, double mass, double spring_step)
{
  return number * mass / (spring_step * spring_step);
}

class NodalMatrix;
class StateList;

/// What an implicit step asks of a term.
struct Tangent {
  NodalMatrix &matrix;  ///< gains −∂force/∂position
  double velocity_rate; ///< ∂velocity/∂position
  double nudge;         ///< a distance that suits finite differences
};

/// One term of the equation of a structure's nodes: a stress, a load, a tether, contact or inertia.
template <int dim>
class Term {
public:
  virtual ~Term() = default;

  /// Every structure's terms get this call before any is asked for its force. It is the place for
  /// searches, and for what moves on once in a step. This state has no ghosts.
  virtual void before_forces(const NodalState<dim> & /*state*/) {}

  /// Adds this rank's part to the forces on its owned nodes and ghosts, without communication.
  virtual void add_force(const NodalState<dim> &state, Vec<dim> *force) = 0;

  /// By default from finite differences, which is right only if each owned node's force depends on
  /// that node alone.
  virtual void add_tangent(const NodalState<dim> &state, const Tangent &tangent);

  /// With the state at the end of the step, without ghosts.
  virtual void after_step(const NodalState<dim> & /*state*/) {}

  /// Names what it remembers from step to step.
  virtual void keep_state(StateList & /*state*/) {}

  /// The answers are the same on every rank.
  virtual bool depends_on_position() const { return false; }
  virtual bool depends_on_velocity() const { return false; }

  /// Evaluates anew the coefficients that are given in terms of an automatic `dt`.
  virtual void step_changed() {}

  /// Appends every load and target that varies in time, at a few fixed points. The values are the
  /// same on every rank, without communication.
  virtual void sample_loads(double /*time*/, std::vector<double> & /*values*/) const {}

  /// The same for the largest magnitude of every modulus or active stress that varies in time.
  virtual void sample_moduli(double /*time*/, std::vector<double> & /*values*/) const {}
};

} // namespace isochor
