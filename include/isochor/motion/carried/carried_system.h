#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/motion/carried/carried_motion.h>

namespace isochor {

/// The structures that the fluid carries, taken together. Their forces are explicit and act through
/// one fluid, so they share its range of stable steps. Everything here is collective.
template <int dim>
class CarriedSystem {
public:
  using Bodies = std::vector<CarriedMotion<dim> *>;

  /// Nodal values for each of some Bodies.
  using Vectors = std::vector<NodalVectors<dim>>;

  CarriedSystem(Bodies bodies, const Clock &clock) : bodies_(std::move(bodies)), clock_(&clock) {}

  void place(Fluid<dim> &fluid) { fluid_ = &fluid; }

  const Bodies &bodies() const { return bodies_; }
  const Clock &clock() const { return *clock_; }
  MPI_Comm comm() const { return fluid_->grid().comm(); }
  double dx() const { return fluid_->grid().domain().finest_spacing(); }
  double density() const { return fluid_->problem().density; }

  /// The bodies that pass a test.
  template <class Test>
  Bodies where(Test test) const
  {
    Bodies chosen;
    std::copy_if(bodies_.begin(), bodies_.end(), std::back_inserter(chosen),
                 [&](auto *body) { return test(*body); });
    return chosen;
  }

  Bodies with_tethers(WhichTethers which) const;
  bool has_contact() const;

  /// S* P S f / density: the velocities that nodal forces f give the same nodes in unit time, from
  /// rest and without viscosity. It is symmetric, and positive semidefinite.
  Vectors mobility(const Bodies &bodies, const Vectors &forces, PressureResponse pressure);

  /// Each is the largest of all bodies. The last is the twins' ExcessMass::trailing().
  double peak_stress() const;
  double contact_depth() const;
  double slip(WhichTethers which) const;
  double trailing() const;

private:
  template <class Measure>
  double largest(Measure measure) const;

  Bodies bodies_;
  const Clock *clock_;
  Fluid<dim> *fluid_ = nullptr;
};

} // namespace isochor
