#pragma once

#include <isochor/base/error.h>
#include <isochor/motion/own/limited_memory.h>
#include <isochor/motion/own/node_history.h>
#include <isochor/solid/elements/further_unknowns.h>
#include <isochor/solid/structure.h>

namespace isochor {

class Factorisation;

/// No balance of a solid's forces was found. A shorter step may have one.
class SolveFailed : public SimulationError {
public:
  using SimulationError::SimulationError;
};

/// Finds the positions at which the terms' forces vanish, by Newton's method, or for a sheet by a
/// descent of its energy. It keeps a factorised tangent from step to step, for as long as that is
/// cheaper. Everything is collective.
template <int dim>
class ImplicitSolve {
public:
  /// `free` is 1 for each component that is unknown, and else 0. `further` may be null.
  ImplicitSolve(Structure<dim> &structure, std::vector<Term<dim> *> terms,
                FurtherUnknowns<dim> *further, const NodalVectors<dim> &free, double dx);
  ~ImplicitSolve();

  struct Step {
    double time;
    double dt;
    double span; ///< since the last solve
    const NodalVectors<dim> &last;
    const NodalVectors<dim> &coasted; ///< where the nodes would be without acceleration
    const typename NodeHistory<dim>::Derivative &velocity;
    double travel;   ///< of the fastest fluid, which sets the tolerance while the solid is slower
    bool is_jostled; ///< by an explicit force, whose own error makes a fine solve needless
  };

  /// `position` comes with a guess, and with the values of the components that are not free. Throws
  /// SolveFailed.
  void solve(const Step &step, NodalVectors<dim> &position);

  /// The sum of the forces at the solution, which only supports still bear.
  const NodalVectors<dim> &unbalanced_force(const Step &step, const NodalVectors<dim> &position);

  /// The one that this last gave the terms.
  const NodalVectors<dim> &velocity() const { return velocity_; }

  void forget_tangent() { tangent_dt_ = 0; }

  /// "1204 unknowns, by KLU"
  std::string description() const;

private:
  /// A point of the iteration, and the change that would end it if the tangent were exact.
  struct Iterate {
    NodalVectors<dim> position;
    NodalVectors<dim> further;
    std::vector<double> residual;
    std::vector<double> update;
    double size = 0; ///< of the update, in any position
  };

  std::vector<int> number_unknowns(const NodalVectors<dim> &free);
  NodalState<dim> state_at(const Step &step, const Iterate &point);
  bool evaluate(const Step &step, Iterate &point);
  void renew_tangent(const Step &step, Iterate &point);
  void find_update(Iterate &point);
  bool accelerate(const Iterate &last, Iterate &point);
  void measure_update(Iterate &point) const;
  void move(const Iterate &from, double share, Iterate &to) const;
  double tolerance(const Step &step, const Iterate &point) const;
  double patience() const;
  double search_line(const Step &step);
  std::optional<int> follow_slope(const Step &step);
  void start_from_last(const Step &step);
  bool descend(const Step &step, bool is_new);
  void iterate(const Step &step, bool is_new);
  [[noreturn]] void fail(const std::string &reason) const;

  Structure<dim> *structure_;
  DistributedMesh<dim> *mesh_;
  std::vector<Term<dim> *> terms_;
  FurtherUnknowns<dim> *further_;
  double dx_;
  LimitedMemory memory_;
  std::vector<std::pair<int, int>> unknowns_; ///< this rank's nodes or places, and components
  std::int64_t n_unknowns_ = 0;
  std::unique_ptr<NodalMatrix> matrix_;
  std::unique_ptr<Factorisation> factors_;
  double tangent_dt_ = 0;      ///< the step that the factors were made for; 0 for none
  int n_extra_iterations_ = 0; ///< since they were made
  int least_iterations_ = 0;   ///< of a descent with them
  std::vector<std::vector<double>> secants_; ///< the last updates with them in this solve

  Iterate now_;
  Iterate trial_;
  NodalVectors<dim> before_; ///< the further unknowns of the last solve
  std::string trouble_;      ///< why the last evaluation in this solve failed
  NodalVectors<dim> velocity_;
  NodalVectors<dim> force_;
};

} // namespace isochor
