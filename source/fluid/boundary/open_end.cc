#include <isochor/base/mpi.h>
#include <isochor/base/normal_equations.h>
#include <isochor/fluid/boundary/open_end.h>
#include <isochor/grid/sampling.h>

#include <numeric>

namespace isochor {
namespace {

/// In cells before the prescribed ones: how far the fit of the pressure reaches, and where the
/// profile is copied from.
constexpr double fit_depth = 3;
constexpr double copy_depth = 1.5;

/// Fluid that enters would feed its own profile back, and a jet could grow on that. So beyond this
/// Reynolds number of a cell, the copy keeps ever less of the departure from the steady profile,
/// and from twice as much only the least share.
constexpr double resolved_reynolds_number = 3;
constexpr double least_kept_share = 0.7;

/// A component of the normal that is smaller carries no flow worth counting.
constexpr double least_share = 0.01;

} // namespace

template <int dim>
OpenEnd<dim>::OpenEnd(const Grid<dim> &grid, const Part &part, std::size_t number)
    : grid_(&grid), part_(&part), number_(number),
      unit_(part.condition->inflow() ? part.condition->inflow()->steady() : part.developed)
{
  find_faces();
  const double flow = flow_of(unit_);
  if (!(flow > 0))
    part.section->fail("Near", "No fluid reaches this end on the grid. Refine the grid.");
  for (double &value : unit_) {
    value /= flow;
    square_ += part.cross_section->node_area() * value * value;
    cube_ += part.cross_section->node_area() * value * value * value;
  }
  for (std::vector<Face> &faces : faces_)
    for (Face &face : faces)
      face.unit = face.stencil(unit_);
  find_cells();
  if (is_free())
    find_samples();
}

template <int dim>
Point OpenEnd<dim>::position(const Index<dim> &index, Centering centering) const
{
  return to_point(grid_->domain().position(grid_->n_levels() - 1, index, centering));
}

template <int dim>
double OpenEnd<dim>::unit_at(const Index<dim> &face, int component) const
{
  const Point x = position(face, component);
  return part_->end->is_within_wall(x)
             ? part_->end->normal[component] * part_->cross_section->stencil_at(x)(unit_)
             : 0;
}

template <int dim>
void OpenEnd<dim>::find_faces()
{
  const VesselEnd &end = *part_->end;
  flow_weights_.resize(unit_.size());
  end.for_each_face(
      *grid_, [&](const Patch<dim> &patch, int c, const Index<dim> &index, int outward) {
        const Domain<dim> &domain = grid_->domain();
        if (!domain.periodic[c] && (index[c] == 0 || index[c] == domain.cells(patch.level).hi[c]))
          return; // The side of the box stays shut there.
        const Point x = position(index, c);
        Face face{patch.layout(index), part_->cross_section->stencil_at(x), end.foot(x),
                  end.is_within_wall(x), outward * grid_->face_area(patch)};
        for (std::size_t k = 0; k < face.stencil.nodes.size(); ++k) {
          face.stencil.weights[k] *= face.is_open ? end.normal[c] : 0;
          flow_weights_[face.stencil.nodes[k]] += face.outward_area * face.stencil.weights[k];
        }
        faces_[c].push_back(face);
        ++n_faces_;
      });
  mpi::reduce(flow_weights_, MPI_SUM, grid_->comm());
  mpi::reduce(n_faces_, MPI_SUM, grid_->comm());
}

/// The pressure is that of the linear function that fits the first cells best. They count by the
/// flow through them, so that those which the wall cuts have little say.
template <int dim>
void OpenEnd<dim>::find_cells()
{
  const VesselEnd &end = *part_->end;
  const Domain<dim> &domain = grid_->domain();
  const double h = domain.finest_spacing();
  using Equations = NormalEquations<4>;
  struct Term {
    Equations::Vector terms;
    double weight;
  };
  std::vector<Term> fitted;
  for (const Patch<dim> *patch : grid_->leaves()) {
    if (patch->level < grid_->n_levels() - 1)
      continue;
    for_each_index(patch->cells.intersection(end.cells(domain)), [&](const Index<dim> &cell) {
      const Offset o = patch->layout(cell);
      if (end.prescribes(domain, cell))
        return cells_.push_back(o);
      const Point x = position(cell, cell_centers);
      const double depth = -(end.height(x) + end.inset) / h;
      if (depth < -1 || depth >= fit_depth)
        return;
      double outflow = 0;
      for (int side = 0; side < 2 * dim; ++side) {
        Index<dim> next = cell;
        Index<dim> face = cell;
        next[side / 2] += side % 2 == 0 ? -1 : 1;
        face[side / 2] += side % 2;
        if (end.prescribes(domain, next))
          outflow += (side % 2 == 0 ? -1 : 1) * unit_at(face, side / 2);
      }
      if (outflow != 0)
        divergence_.push_back({o, outflow / h});
      const double speed = part_->cross_section->stencil_at(x)(part_->developed);
      if (speed > 0 && end.is_within_wall(x)) {
        const Point arm = 1 / h * (x - end.center);
        fitted.push_back({{1, arm[0], arm[1], arm[2]}, speed * (fit_depth - depth)});
        pressure_weights_.push_back({o, 0});
      }
    });
  }

  Equations equations;
  for (const Term &term : mpi::all_gather(fitted, grid_->comm()))
    equations.add(term.terms, term.weight);
  constexpr double ridge = 1e-9;
  equations.factor({0, ridge, ridge, ridge});
  const Equations::Vector dual = equations.solve({1});
  for (std::size_t k = 0; k < fitted.size(); ++k)
    pressure_weights_[k].weight = fitted[k].weight * Equations::dot(dual, fitted[k].terms);

  Field divergence = grid_->make_field();
  add_divergence(1, divergence);
  pressure_of_divergence_ = mpi::sum(pressure(divergence), grid_->comm());
}

template <int dim>
void OpenEnd<dim>::find_samples()
{
  const VesselEnd &end = *part_->end;
  const Domain<dim> &domain = grid_->domain();
  const double h = domain.finest_spacing();
  for (int node = 0; node < part_->cross_section->size(); ++node) {
    const Vec<dim> x = domain.within(
        to_vec<dim>(part_->cross_section->point(node) - (end.inset + copy_depth * h) * end.normal));
    const Patch<dim> *leaf = local_leaf_at(*grid_, x);
    if (!leaf)
      continue;
    Sample &sample = samples_.emplace_back(Sample{node, {}, 0});
    for (int c = 0; c < dim; ++c) {
      auto face = sample.faces[c].begin();
      for_each_neighbor(*grid_, *leaf, c, x, [&](const Index<dim> &index, double weight) {
        *face++ = {leaf->layout(index), weight * end.normal[c]};
        sample.of_unit += weight * end.normal[c] * unit_at(index, c);
      });
    }
  }
}

template <int dim>
double OpenEnd<dim>::flow_of(const std::vector<double> &profile) const
{
  return std::inner_product(profile.begin(), profile.end(), flow_weights_.begin(), 0.0);
}

/// To what a profile has beyond the steady one of the same flow.
template <int dim>
void OpenEnd<dim>::set_rest(const std::vector<double> &profile)
{
  const double flow = flow_of(profile);
  for (std::vector<Face> &faces : faces_)
    for (Face &face : faces)
      face.rest = face.stencil(profile) - flow * face.unit;
}

template <int dim>
void OpenEnd<dim>::evaluate(double time)
{
  if (const InflowProfile *inflow = part_->condition->inflow()) {
    profile_ = inflow->at(time);
    std::transform(profile_.begin(), profile_.end(), profile_.begin(), std::negate<>());
    set_rest(profile_);
    flow_ = -inflow->rate()(time);
    return;
  }
  flow_ = 0;
  for (int c = 0; c < dim; ++c)
    for (Face &face : faces_[c]) {
      face.rest = face.is_open ? part_->condition->value(face.foot, time, c) : 0;
      flow_ += face.outward_area * face.rest;
    }
  mpi::reduce(flow_, MPI_SUM, grid_->comm());
  for (std::vector<Face> &faces : faces_)
    for (Face &face : faces)
      face.rest -= flow_ * face.unit;
}

/// Only the departure from the steady profile is interpolated, so that one is copied exactly.
template <int dim>
void OpenEnd<dim>::follow(const FaceField<dim> &velocity, double kinematic_viscosity)
{
  const double resolved =
      resolved_reynolds_number * kinematic_viscosity / grid_->finest().spacing();
  profile_.assign(unit_.size(), 0);
  for (const Sample &sample : samples_) {
    double speed = 0;
    for (int c = 0; c < dim; ++c)
      for (const Weight &face : sample.faces[c])
        speed += face.weight * velocity[c][face.offset];
    const double inflow = part_->backflow == BackflowDamping::never ? 0 : -speed;
    const double fading = inflow <= resolved       ? 0
                          : inflow >= 2 * resolved ? 1
                                                   : inflow / resolved - 1;
    profile_[sample.node] =
        (1 - (1 - least_kept_share) * fading) * (speed - flow_ * sample.of_unit);
  }
  mpi::reduce(profile_, MPI_SUM, grid_->comm());
  set_rest(profile_);
}

template <int dim>
void OpenEnd<dim>::impose(FaceField<dim> &velocity) const
{
  for (int c = 0; c < dim; ++c)
    for (const Face &face : faces_[c])
      velocity[c][face.offset] = face.rest + flow_ * face.unit;
}

template <int dim>
void OpenEnd<dim>::add_velocity(int component, Field &field) const
{
  for (const Face &face : faces_[component])
    field[face.offset] += face.rest + flow_ * face.unit;
}

template <int dim>
void OpenEnd<dim>::add_flow(double flow, int component, Field &field) const
{
  for (const Face &face : faces_[component])
    field[face.offset] += flow * face.unit;
}

template <int dim>
typename OpenEnd<dim>::Slip OpenEnd<dim>::slip(const FaceField<dim> &velocity) const
{
  Slip slip;
  for (int c = 0; c < dim; ++c)
    for (const Face &face : faces_[c]) {
      const double own = std::abs(velocity[c][face.offset] - face.rest - flow_ * face.unit);
      slip = {slip.squares + own * own, slip.total + own, std::max(slip.largest, own)};
    }
  return slip;
}

template <int dim>
double OpenEnd<dim>::pressure(const Field &field) const
{
  double sum = 0;
  for (const Weight &cell : pressure_weights_)
    sum += cell.weight * field[cell.offset];
  return sum;
}

template <int dim>
double OpenEnd<dim>::momentum_flux() const
{
  // A face that carries a flow has n_c times the normal velocity, on 1 / n_c times the area.
  double sum = 0;
  for (int c = 0; c < dim; ++c)
    for (const Face &face : faces_[c])
      if (const double share = part_->end->normal[c]; std::abs(share) > least_share)
        sum += face.outward_area * std::pow(face.rest + flow_ * face.unit, 2) / share;
  return sum;
}

template <int dim>
void OpenEnd<dim>::add_divergence(double factor, Field &field) const
{
  for (const Weight &cell : divergence_)
    field[cell.offset] += factor * cell.weight;
}

template class OpenEnd<2>;
template class OpenEnd<3>;

} // namespace isochor
