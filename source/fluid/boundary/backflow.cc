#include <isochor/base/mpi.h>
#include <isochor/fluid/boundary/backflow.h>

#include <cmath>

namespace isochor {
namespace {

/// The traction sets in at this Reynolds number of a cell, and is whole at twice as much.
constexpr double least_reynolds_number = 6;

/// It is whole once this much of the inflow leaves through the same boundary.
constexpr double least_outflow = 0.25;

} // namespace

template <int dim>
Backflow<dim>::Backflow(const Grid<dim> &grid, const Boundaries<dim> &boundaries,
                        const BoundaryData<dim> &boundary, double kinematic_viscosity)
    : grid_(&grid), boundaries_(&boundaries), kinematic_viscosity_(kinematic_viscosity),
      weights_(boundaries.parts().size())
{
  boundary.for_each_face([&](const auto &side, const Index<dim> &face, int part) {
    if (boundaries.parts()[part].backflow != BackflowDamping::never)
      faces_.push_back({side.patch, side.patch->layout(face), side.direction, side.outward, part});
  });
}

template <int dim>
void Backflow<dim>::update(const FaceField<dim> &velocity)
{
  if (boundaries_->are_sides_closed())
    return;
  flows_.assign(2 * weights_.size(), 0);
  for (const Face &face : faces_) {
    const double outflow =
        face.outward * velocity[face.direction][face.offset] * grid_->face_area(*face.patch);
    flows_[2 * face.part + (outflow > 0 ? 1 : 0)] += std::abs(outflow);
  }
  mpi::reduce(flows_, MPI_SUM, grid_->comm());
  for (std::size_t p = 0; p < weights_.size(); ++p) {
    const double in = flows_[2 * p];
    const double out = flows_[2 * p + 1];
    const bool is_always = boundaries_->parts()[p].backflow == BackflowDamping::always;
    weights_[p] = in == 0 ? 0 : is_always ? 1 : std::min(out / (least_outflow * in), 1.0);
  }
}

template <int dim>
void Backflow<dim>::add_change(int component, double dt, const FaceField<dim> &velocity,
                               Field &change) const
{
  for (const Face &face : faces_) {
    const auto &part = boundaries_->parts()[face.part];
    const bool is_normal = component == face.direction;
    if (weights_[face.part] == 0 || (!is_normal && part.condition->kind.gives_tangential_velocity))
      continue;
    // A face stands for the tangential one below it, in the cell inside. Its own cell is a half.
    const auto &stride = face.patch->layout.stride;
    const double *u_n = velocity[face.direction].data() + face.offset;
    const double inflow =
        -face.outward * (is_normal ? u_n[0] : (u_n[0] + u_n[-stride[component]]) / 2);
    if (inflow <= 0)
      continue;
    const Offset o = face.offset - (!is_normal && face.outward > 0 ? stride[face.direction] : 0);
    const double h = grid_->spacing(*face.patch);
    const double resolved = least_reynolds_number * kinematic_viscosity_ / h;
    const double share = part.backflow == BackflowDamping::always || inflow >= 2 * resolved
                             ? 1
                             : std::max(inflow / resolved - 1, 0.0);
    const double rate = weights_[face.part] * share * inflow / (is_normal ? h : 2 * h);
    change[o] -= std::min(rate * dt, 0.5) * velocity[component][o];
  }
}

template class Backflow<2>;
template class Backflow<3>;

} // namespace isochor
