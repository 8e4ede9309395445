#pragma once

#include <isochor/input/section.h>
#include <isochor/solid/elements/further_unknowns.h>
#include <isochor/solid/mesh/set_up.h>
#include <isochor/solid/state_list.h>

namespace isochor {

/// The slopes of a shell of flat cells. Each edge, or in 2D each vertex, has a director: a vector
/// across it that turns with the material. A cell is bent by how far the directors of its edges
/// have turned against it. Edge e of a cell lies opposite its vertex e.
///
/// The unknown is the angle by which a director turns about its edge in one step, so a shell may
/// rotate without limit.
template <int dim>
class Directors final : public FurtherUnknowns<dim> {
public:
  /// One number for each edge of a cell.
  using ByEdge = std::array<double, static_cast<std::size_t>(dim)>;

  /// Collective. The `Tether`s of the structure that are `Clamped` hold their edges' directors.
  Directors(const Section &structure, const SetUp &set_up);

  /// Marks a cell of the partition as one that resists bending. Only their edges have unknowns.
  void use(int cell);

  /// Collective, and the end of the set-up. `mirrors` is 1 in the direction across a plane of
  /// symmetry, for each local node on one. The shell meets its image without a kink.
  void enter(const Vec<dim> *mirrors, StateList &state);

  /// Collective. Takes the last step's angles into the directors, at the positions that belong to
  /// them, and turns the clamps with their targets.
  void start_step(const Vec<dim> *last_position, double time);

  /// The angles by which a cell is bent, outwards from its normal.
  ByEdge bends(int cell, const Vec<dim> *position) const;

  /// The row of blocks of a cell's edge in the matrix, and the derivative of its bend by that
  /// unknown, which is ±1.
  int row_of_edge(int cell, int e) const { return n_nodes_ + edge_of(cell, e); }
  double sense(int cell, int e) const { return senses_[cell][e]; }

  /// Takes the derivatives of a cell's energy by its bends.
  void add_moments(int cell, const ByEdge &moments);

  void extend(MatrixPattern &pattern) const override;
  int row_of(int edge) const override { return (n_nodes_ + edge) * dim; }
  bool is_unknown(int edge) const override { return is_used_[edge][0] > 0 && !is_held_[edge]; }
  NodalVectors<dim> &values() override { return angles_; }
  void add_ghosts(NodalVectors<dim> &values) override;
  void share() override;
  const NodalVectors<dim> &gather_excess() override;

private:
  /// A clamp that turns with its tether's target: the director joins the targets of two points.
  struct Turning {
    int edge;
    Expression target;
    std::array<Point, 2> points;
  };

  int edge_of(int cell, int e) const { return edges_.cells()[cell][e]; }
  void clamp(const Section &tether, const SetUp &set_up, const Mesh &edges);
  void hold_along_axis(int edge, int axis);
  void add_to_owners(NodalVectors<dim> &values);

  int n_nodes_;
  const Cells *cells_;
  const std::vector<Point> *reference_;
  Partition edges_; ///< of a mesh that has a node for each edge
  StateList::Ids ids_;
  std::vector<ByEdge> senses_;      ///< by cell
  std::vector<ByEdge> rest_angles_; ///< by cell

  // By local edge
  std::vector<std::array<int, 2>> ends_; ///< local nodes, in the order of their numbers in the mesh
  std::vector<Point> rest_directors_;
  std::vector<bool> is_held_;
  NodalVectors<dim> is_used_;
  NodalVectors<dim> local_directors_;
  NodalVectors<dim> local_angles_;
  NodalVectors<dim> moments_;

  std::vector<Turning> turning_;
  NodalVectors<dim> directors_; ///< of the owned edges, like the next
  NodalVectors<dim> angles_;
};

} // namespace isochor
