#pragma once

#include <isochor/fluid/elliptic/held_face.h>
#include <isochor/grid/ghosts.h>

namespace isochor {

/// BiCGStab for (1 - diffusivity Laplacian) x = b on the faces of the leaves, with homogeneous
/// boundary data. Each equation is divided by its diagonal. Between levels it is not symmetric.
template <int dim>
class ViscousKrylov {
public:
  ViscousKrylov(const Grid<dim> &grid, const Mirror<dim> &mirror);

  /// Iterates until the residual, which bounds the error, is at most `tolerance` times the largest
  /// |x|, and throws NoConvergence if it cannot. `ghosts` are those of the mirror. Collective.
  void solve(Ghosts<dim> &ghosts, double diffusivity, const Field &b, Field &x, double tolerance,
             int max_iterations, HeldFaces &held);

private:
  /// Runs work(lanes, diffusivity / h^2) over the leaves' faces. Totals are this rank's.
  template <class Work>
  Totals over_faces(double diffusivity, Work work) const;

  void apply(Ghosts<dim> &ghosts, double diffusivity, Field &x, Field &image,
             HeldFaces &held) const;
  double dot(const Field &a, const Field &b) const;
  double largest(const Field &a) const;

  const Grid<dim> *grid_;
  Centering component_;
  Field is_unknown_; ///< 0 on fixed faces and on those that finer ones determine, else 1
  Field residual_;
  Field shadow_;
  Field direction_;
  Field image_of_direction_;
  Field image_of_residual_;
};

} // namespace isochor
