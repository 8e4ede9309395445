#pragma once

#include <isochor/motion/own/node_history.h>
#include <isochor/motion/own/tie_layout.h>
#include <isochor/solid/term.h>

namespace isochor {

/// The force between a solid and the fluid. Each tie on the surface has a stored traction s, and
/// with the solid's velocity V and the fluid's U it gives the fluid the traction
///
///   λ_n = s_n + z (V − U)_n,   λ_t = [s_t + z (V − U)_t] / (1 + z ℓ/μ).
///
/// After the step s takes up most of λ − s, so a tie is a spring as stiff as the step allows.
///
/// A kernel rounds off the velocity's kink at a wall, which makes a solid act thicker. The ties
/// undo that by lying below the surface, and where the solid is too thin for that, by the slip ℓ.
/// Deep points are only dampers, which take the fluid within along. Arrays by point have the ties
/// first.
template <int dim>
class Ties final : public Term<dim> {
public:
  struct Fluid {
    double density;
    double viscosity;
    double dx;
    std::string kernel;
  };

  /// Collective.
  Ties(TieLayout<dim> layout, DistributedMesh<dim> &mesh, const NodeHistory<dim> &history);

  /// In cells: how far below the surface the ties of a kernel should lie.
  static double depth_for(const std::string &kernel);

  /// Completes the set-up. Points that a wall covers have no force.
  void enter(const Fluid &fluid, const std::vector<bool> &is_covered);

  const TieLayout<dim> &layout() const { return layout_; }
  int n_ties() const { return layout_.surface.size(); }
  int n_points() const { return n_ties() + layout_.deep.points.size(); }

  /// The values at all points, from those at the nodes and their ghosts.
  void evaluate(const Vec<dim> *nodal, NodalVectors<dim> &values) const;

  /// The same on the surface above each tie.
  void evaluate_on_surface(const Vec<dim> *nodal, NodalVectors<dim> &values) const;

  /// Finds the ties' normals and areas at some positions, with their ghosts.
  void measure(const Vec<dim> *position);
  const NodalVectors<dim> &normals() const { return normals_; }
  const std::vector<double> &areas() const { return areas_; }
  double deep_volume(int point) const { return layout_.deep.volumes[point - n_ties()]; }

  /// Takes the fluid's acceleration at the ties under forces that equal the areas of all solids'
  /// ties. Where surfaces are close they share the fluid, and each must be softer.
  void set_crowding(const NodalVectors<dim> &response);

  /// Collective. Sets up a step, from U at all points and the ties' distances from walls, in cells.
  void start_step(double dt, const NodalVectors<dim> &fluid_velocity,
                  const std::vector<double> &clearances);

  /// By part of the solid: a pressure on all of its surface, which the fluid does not feel.
  void set_ambient_pressures(std::vector<double> pressures) { ambient_ = std::move(pressures); }

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;
  void keep_state(StateList &state) override;

  /// What the ties have found in a step, on all ranks.
  struct Strain {
    double give;        ///< the largest way that the fluid has gone through the surface, in cells
    double mean_give;   ///< its root mean square
    double lost_volume; ///< the largest share of a cavity's fluid that has gone so
    double slip;        ///< the root mean square of the rate at which it goes
    double speed;       ///< the same of V_n
    double traction;    ///< the same of s_n
  };

  /// Collective. Ends a step at the solved positions, with their ghosts: sets the forces on the
  /// fluid by point, and their shares by owned node.
  Strain settle(const Vec<dim> *position, NodalVectors<dim> &forces, NodalVectors<dim> &nodal);

private:
  const MaterialPoints<dim> &set_of(int point) const
  {
    return point < n_ties() ? layout_.ties : layout_.deep.points;
  }
  int index_of(int point) const { return point < n_ties() ? point : point - n_ties(); }

  void find_moves(const Vec<dim> *position);
  Vec<dim> force_at(int point) const;

  /// 1/(1 + z ℓ/μ)
  double grip(int tie, double clearance) const;
  void smooth();
  Strain level_and_measure();

  TieLayout<dim> layout_;
  DistributedMesh<dim> *mesh_;
  const NodeHistory<dim> *history_;
  Fluid fluid_{};
  double kernel_variance_ = 0;
  std::vector<double> is_active_; ///< by tie: 1 or 0
  std::vector<double> cavities_;  ///< by shell: the volume within, or 0 if the solid is within
  std::vector<double> gains_;     ///< by shell: of its ties' stiffness in their mean
  bool has_gains_ = false;

  /// A s_n, which measures the fluid that has passed. It lasts from step to step, since a tie that
  /// kept s_n would pump as it stretches and shrinks.
  std::vector<double> loads_;
  std::vector<double> pressures_; ///< s_n
  NodalVectors<dim> shears_;      ///< s_t
  std::vector<double> softening_; ///< of z, by crowding

  NodalVectors<dim> normals_;
  std::vector<double> areas_;
  std::vector<double> ambient_;

  /// In a step, a point's force is its offset plus these times its move along and across its
  /// normal.
  double dt_ = 0;
  double impedance_ = 0; ///< z, before softening
  NodalVectors<dim> offsets_;
  std::vector<double> normal_moves_; ///< by tie: the move that the fluid makes
  std::vector<double> along_;
  std::vector<double> across_;
  NodalVectors<dim> last_; ///< with ghosts, like the next
  NodalVectors<dim> moves_;
  std::vector<double> even_tractions_; ///< by shell: what its gain adds to λ_n. No tangent has it.
  std::vector<double> shell_sums_;
  std::vector<double> earlier_pressures_;
  NodalVectors<dim> sums_;
  NodalVectors<dim> nodal_sums_;
};

} // namespace isochor
