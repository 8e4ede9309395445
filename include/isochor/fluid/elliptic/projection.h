#pragma once

#include <isochor/fluid/elliptic/pressure_solver.h>
#include <isochor/grid/ghosts.h>

namespace isochor {

/// Removes the divergence from a velocity by subtracting the gradient of a potential.
template <int dim>
class Projection {
public:
  /// Collective.
  Projection(const Grid<dim> &grid, const std::vector<const Mirror<dim> *> &velocity_mirrors,
             const Mirror<dim> &pressure_mirror, const PressureSolverSettings &settings);

  /// What the pressure gains of the potential, and of the divergence that was removed.
  struct Weights {
    double of_potential = 0;
    double of_divergence = 0;
  };

  /// Projects the leaves' own faces, and returns the totals of this rank's new velocities. The
  /// sum is that of each cell's largest component. The potential, with its ghosts, goes to the
  /// second scratch field, or else renews a last one, which serves as a guess.
  Totals apply(FaceField<dim> &velocity, Field &pressure, const Weights &weights,
               std::array<Field, 2> &scratch, Data data = Data::given,
               Field *last_potential = nullptr, double tolerance = 0);

  /// These cells keep their divergence from now on. In a closed box it must balance the sides'
  /// flow.
  void add_sources(const std::vector<Offset> &cells)
  {
    sources_.insert(sources_.end(), cells.begin(), cells.end());
  }

  struct Exemption {
    const Field *mask; ///< 0 in the cells that keep their divergence, else 1
    bool is_box_closed;
  };

  /// It holds until the next call.
  void exempt(std::optional<Exemption> exemption) { exemption_ = exemption; }

  bool is_direct() const { return solver_.is_direct(); }

  PressureGhosts<dim> &ghosts() { return ghosts_; }

  /// Of the last solve; 0 if it was direct.
  int n_iterations() const { return n_iterations_; }

private:
  void drop_exempt_cells(Field &source) const;

  const Grid<dim> *grid_;
  std::vector<Offset> sources_;
  std::optional<Exemption> exemption_;
  Ghosts<dim> velocity_ghosts_;
  PressureGhosts<dim> ghosts_;
  PressureSolver<dim> solver_;
  int n_iterations_ = 0;
};

} // namespace isochor
