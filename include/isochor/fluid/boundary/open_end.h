#pragma once

#include <isochor/fluid/boundary/boundaries.h>

namespace isochor {

/// The opening on a vessel's end, on one grid.
///
/// It prescribes the velocity on all faces of the stub behind the end. Those cells keep the
/// divergence that this gives them, and so are the source or the sink of the opening's flow. Where
/// the pressure is given, that flow is an unknown of the step, and the profile is taken from the
/// fluid just before the end.
template <int dim>
class OpenEnd {
public:
  using Part = typename Boundaries<dim>::Part;

  /// Collective.
  OpenEnd(const Grid<dim> &grid, const Part &part, std::size_t number);

  const Part &part() const { return *part_; }
  std::size_t number() const { return number_; }
  bool is_free() const { return !part_->condition->kind.gives_normal_velocity; }

  /// This rank's cells in the stub.
  const std::vector<Offset> &cells() const { return cells_; }

  /// Out of the fluid.
  double flow() const { return flow_; }

  /// Changes it by adding a multiple of the steady profile.
  void set_flow(double flow) { flow_ = flow; }

  /// Collective. Takes the velocity or the flow rate that is given.
  void evaluate(double time);

  /// Collective. Copies the profile of a velocity, which needs its ghosts, but keeps the flow.
  /// `kinematic_viscosity` decides whether fluid that enters may keep a profile of its own.
  void follow(const FaceField<dim> &velocity, double kinematic_viscosity);

  /// On this rank's faces of the stub: these set or add the prescribed velocity, and the third
  /// adds that of a flow with the steady profile.
  void impose(FaceField<dim> &velocity) const;
  void add_velocity(int component, Field &field) const;
  void add_flow(double flow, int component, Field &field) const;

  /// This rank's share of how far a velocity is from the prescribed one.
  struct Slip {
    double squares = 0;
    double total = 0;
    double largest = 0;
  };
  Slip slip(const FaceField<dim> &velocity) const;
  double n_faces() const { return n_faces_; } ///< on all ranks

  /// This rank's share of a field's value at the end's centre, from the fluid's first cells.
  double pressure(const Field &field) const;

  /// Adds to those cells a multiple of the divergence that add_flow(1) gives them.
  void add_divergence(double factor, Field &field) const;
  double pressure_of_divergence() const { return pressure_of_divergence_; }

  /// This rank's share of the integral over the end of the normal velocity's square.
  double momentum_flux() const;

  /// Integrals of the steady profile for a flow of 1: of its square over the stub, and of its cube
  /// over the end.
  double inertia() const { return square_ * (part_->end->length + part_->end->inset); }
  double cube() const { return cube_; }

private:
  struct Face {
    Offset offset;
    CrossSection::Stencil stencil; ///< with the normal's component; zero within the wall
    Point foot;
    bool is_open;
    double outward_area; ///< towards the stub; zero unless the fluid is on its other side
    double unit = 0;     ///< its velocity for a flow of 1
    double rest = 0;     ///< what it has beyond flow * unit
  };

  struct Weight {
    Offset offset;
    double weight;
  };

  /// Of the normal velocity just before a node of the cross-section.
  struct Sample {
    int node;
    std::array<std::array<Weight, 1 << dim>, dim> faces;
    double of_unit; ///< what it gives for a flow of 1 with the steady profile
  };

  void find_faces();
  void find_cells();
  void find_samples();
  double flow_of(const std::vector<double> &profile) const;
  void set_rest(const std::vector<double> &profile);
  double unit_at(const Index<dim> &face, int component) const;
  Point position(const Index<dim> &index, Centering centering) const;

  const Grid<dim> *grid_;
  const Part *part_;
  std::size_t number_;
  std::array<std::vector<Face>, dim> faces_;
  double n_faces_ = 0;
  std::vector<Offset> cells_;
  std::vector<double> flow_weights_; ///< each node's share in the flow on the grid
  std::vector<double> unit_;         ///< the steady profile that has a flow of 1 on the grid
  std::vector<Weight> pressure_weights_;
  std::vector<Weight> divergence_;
  double pressure_of_divergence_ = 0;
  std::vector<Sample> samples_;
  std::vector<double> profile_;
  double square_ = 0;
  double cube_ = 0;
  double flow_ = 0;
};

} // namespace isochor
