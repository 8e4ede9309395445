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
};

/// One term of a structure's force: a stress, a tether, a traction.
template <int dim>
class Term {
public:
  virtual ~Term() = default;

  /// Adds this rank's part to the forces on its owned nodes and ghosts, without communication.
  virtual void add_force(const NodalState<dim> &state, Vec<dim> *force) = 0;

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
