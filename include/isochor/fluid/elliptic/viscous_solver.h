#pragma once

#include <isochor/fluid/elliptic/direct_solver.h>
#include <isochor/fluid/elliptic/held_face.h>
#include <isochor/fluid/elliptic/viscous_krylov.h>
#include <isochor/grid/ghosts.h>
#include <isochor/grid/wet_parts.h>

#include <optional>

namespace isochor {

/// Solves (1 - diffusivity Laplacian) x = b for the increment x of one velocity component, with
/// homogeneous boundary data.
///
/// The system is usually so close to the identity that one explicit stage keeps the step's order.
/// Beyond that a few Chebyshev sweeps are cheapest. Their number follows from the diffusivity
/// alone, so they need no global sums and give the same result on any partition. Where they would
/// be many, the direct solver takes over if it applies, and BiCGStab if not. The stage and the
/// sweeps take x = b in the dry parts.
template <int dim>
class ViscousSolver {
public:
  /// Collective.
  ViscousSolver(const Grid<dim> &grid, const WetParts<dim> &parts, const Mirror<dim> &mirror);

  /// Replaces b by start + x on the leaves' own faces. The scratch fields are overwritten, and may
  /// change places with b. Throws NoConvergence if BiCGStab fails. Held faces rule out the direct
  /// solver, so every rank or none must pass them.
  void solve(double diffusivity, Field &b, const Field &start, std::array<Field, 2> &scratch,
             HeldFaces *held = nullptr);

private:
  void take_explicit_stage(double diffusivity, Field &b, const Field &start, Field &scratch,
                           HeldFaces &held);
  void sweep(int n_sweeps, double diffusivity, Field &b, const Field &start,
             std::array<Field, 2> &scratch, HeldFaces &held);
  void add(const std::vector<Patch<dim>> &parts, const Field &first, const Field &second,
           Field &sum) const;

  const Grid<dim> *grid_;
  const WetParts<dim> *parts_;
  Centering component_;
  Ghosts<dim> ghosts_;
  std::optional<typename DirectSolver<dim>::Lines> lines_;
  std::optional<DirectSolver<dim>> direct_;
  std::optional<ViscousKrylov<dim>> krylov_;
};

} // namespace isochor
