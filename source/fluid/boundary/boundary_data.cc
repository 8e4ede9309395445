#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/fluid/boundary/boundary_data.h>

#include <cmath>
#include <utility>

namespace isochor {

template <int dim>
BoundaryData<dim>::BoundaryData(const Grid<dim> &grid, const Boundaries<dim> &boundaries,
                                double viscosity, SolidRegion<dim> *solids)
    : grid_(&grid), boundaries_(&boundaries), viscosity_(viscosity), solids_(solids),
      pressure_(grid, cell_centers), given_(pressure_.sides().size())
{
  for (int c = 0; c < dim; ++c)
    velocity_.emplace_back(grid, c);
  for (std::size_t s = 0; s < given_.size(); ++s) {
    classify(s);
    for_each_covered(s, SolidRegion<dim>::Kind::fixed,
                     [&](int c, Offset r, double) { given_[s].in_fixed_solid[c].push_back(r); });
  }
  for (std::size_t p = 0; p < boundaries.parts().size(); ++p) {
    const auto &part = boundaries.parts()[p];
    follows_velocity_ |= part.condition->kind.gives_traction();
    if (part.is_end())
      ends_.emplace_back(grid, part, p);
    else
      has_rates_ = has_rates_ || part.condition->inflow();
  }
  check_parts();
}

template <int dim>
std::vector<const Mirror<dim> *> BoundaryData<dim>::velocity_mirrors() const
{
  std::vector<const Mirror<dim> *> mirrors;
  for (const Mirror<dim> &mirror : velocity_)
    mirrors.push_back(&mirror);
  return mirrors;
}

template <int dim>
Vec<3> BoundaryData<dim>::position(const Side &side, const Index<dim> &index, int component) const
{
  const Domain<dim> &domain = grid_->domain();
  const Box<dim> cells = domain.cells(side.patch->level);
  Index<dim> inside = index;
  for (int d = 0; d < dim; ++d)
    inside[d] = domain.periodic[d] ? index[d] - floor_div(index[d], cells.hi[d]) * cells.hi[d]
                                   : std::clamp(index[d], 0, cells.points(component).hi[d] - 1);
  Vec<3> x{};
  std::copy_n(domain.position(side.patch->level, inside, component).begin(), dim, x.begin());
  x[side.direction] = domain.side(side.direction, side.outward);
  return x;
}

template <int dim>
void BoundaryData<dim>::classify(std::size_t s)
{
  Given &given = given_[s];
  for (int c = 0; c < dim; ++c) {
    Side &side = velocity_[c].sides()[s];
    given.value[c].resize(side.rim.end);
    for_each_index(side.rim.box, [&](const Index<dim> &index) {
      const Offset r = side.rim(index);
      const int part = boundaries_->part_at(side.direction, side.outward, position(side, index, c));
      const BoundaryCondition::Kind &kind = condition(part).kind;
      given.part[c].push_back(part);
      const bool is_normal_stress = c == side.direction && !kind.gives_normal_velocity;
      (is_normal_stress ? given.stress_depends_on_time : given.depends_on_time) |=
          condition(part).component_depends_on_time(c);
      given.follows_velocity |= kind.gives_traction();
      if (c != side.direction) {
        side.parity[r] = kind.gives_tangential_velocity ? -1 : 1;
      } else {
        side.parity[r] = kind.gives_normal_velocity && !kind.gives_tangential_velocity ? -1 : 1;
        side.is_fixed[r] = kind.gives_normal_velocity;
        pressure_.sides()[s].parity[r] = kind.gives_normal_velocity ? 1 : -1;
        given.is_open |= !kind.gives_normal_velocity;
      }
    });
  }
}

template <int dim>
void BoundaryData<dim>::check_parts() const
{
  const auto &parts = boundaries_->parts();
  std::vector<double> n_faces(parts.size());
  for_each_face([&](const Side &side, const Index<dim> &face, int part) {
    ++n_faces[part];
    const Vec<3> x = position(side, face, side.direction);
    if (const int other = boundaries_->part_at(side.direction, side.outward, x, part))
      defer_error(
          InputError(concat(parts[other].section->locate("Where"), ": This overlaps Boundary ",
                            parts[part].section->name(), " at ",
                            grid_->domain().position(side.patch->level, face, side.direction),
                            ". Narrow one of the two conditions.")));
  });
  raise_deferred_error(grid_->comm());
  mpi::reduce(n_faces, MPI_SUM, grid_->comm());
  for (std::size_t p = 1; p < parts.size(); ++p)
    if (n_faces[p] == 0 && !parts[p].is_end())
      parts[p].section->fail("Where", "This holds at the centre of no face on its side. Widen it, "
                                      "or refine the grid there.");
}

/// Calls store(place in the rim, value) for the normal stresses, or for all other values.
template <int dim>
template <class Store>
void BoundaryData<dim>::evaluate_component(std::size_t s, int component, double time,
                                           bool normal_stresses, Store store) const
{
  const Side &side = velocity_[component].sides()[s];
  std::vector<std::optional<double>> uniform(boundaries_->parts().size());
  for_each_index(side.rim.box, [&](const Index<dim> &index) {
    const Offset r = side.rim(index);
    const int part = given_[s].part[component][r];
    if (normal_stresses != (component == side.direction && !side.is_fixed[r]))
      return;
    if (uniform[part])
      return store(r, *uniform[part]);
    const double value = condition(part).value(position(side, index, component), time, component);
    if (!condition(part).depends_on_position())
      uniform[part] = value;
    store(r, value);
  });
}

/// Calls store(component, place in the rim, the solid's velocity) for the given velocities that
/// solids of one kind cover.
template <int dim>
template <class Store>
void BoundaryData<dim>::for_each_covered(std::size_t s, typename SolidRegion<dim>::Kind kind,
                                         Store store) const
{
  const int d = pressure_.sides()[s].direction;
  const int outward = pressure_.sides()[s].outward;
  if (!solids_ || !solids_->reaches(d, outward, kind))
    return;
  for (int c = 0; c < dim; ++c) {
    const Side &side = velocity_[c].sides()[s];
    for_each_index(side.rim.box, [&](const Index<dim> &index) {
      const Offset r = side.rim(index);
      if (c == d ? side.is_fixed[r] != 0 : side.parity[r] < 0)
        if (const auto velocity =
                solids_->velocity_on_side(d, outward, kind, position(side, index, c)))
          store(c, r, (*velocity)[c]);
    });
  }
}

/// Everything but the normal stresses, which belong to the half steps.
template <int dim>
void BoundaryData<dim>::evaluate(std::size_t s, double time)
{
  const auto value = [&](int c, Offset r) -> double & {
    Side &side = velocity_[c].sides()[s];
    return c == side.direction ? side.fixed_value[r] : given_[s].value[c][r];
  };
  for (int c = 0; c < dim; ++c)
    evaluate_component(s, c, time, false, [&](Offset r, double given) { value(c, r) = given; });
  const int d = pressure_.sides()[s].direction;
  const Side &normal = velocity_[d].sides()[s];
  std::vector<double> &unit = given_[s].unit_inflow;
  if (has_rates_)
    for_each_index(normal.rim.box, [&](const Index<dim> &face) {
      const Offset r = normal.rim(face);
      if (const InflowProfile *inflow =
              boundaries_->parts()[given_[s].part[d][r]].condition->inflow()) {
        unit.resize(normal.rim.end);
        unit[r] = inflow->section().stencil_at(position(normal, face, d))(inflow->steady());
      }
    });
  const auto cover = [&](int c, Offset r, double velocity) {
    value(c, r) = velocity;
    if (c == d && !unit.empty())
      unit[r] = 0;
  };
  for_each_covered(s, SolidRegion<dim>::Kind::moving, cover);
  for (int c = 0; c < dim; ++c)
    for (const Offset r : given_[s].in_fixed_solid[c])
      cover(c, r, 0);
}

/// Adds to each inflow on a side what it lacks of its rate on this grid, with the steady profile.
template <int dim>
void BoundaryData<dim>::match_rates(double time)
{
  const auto &parts = boundaries_->parts();
  std::vector<double> sums(2 * parts.size()); // the inflow, and that of the steady profile
  for_each_face([&](const Side &side, const Index<dim> &face, int part) {
    const Given &given = given_[&side - velocity_[side.direction].sides().data()];
    if (const Offset r = side.rim(face); !given.unit_inflow.empty() && given.unit_inflow[r] != 0) {
      sums[2 * part] -= side.outward * side.fixed_value[r] * grid_->face_area(*side.patch);
      sums[2 * part + 1] += given.unit_inflow[r] * grid_->face_area(*side.patch);
    }
  });
  mpi::reduce(sums, MPI_SUM, grid_->comm());
  std::vector<double> lacking(parts.size());
  for (std::size_t p = 0; p < parts.size(); ++p)
    if (sums[2 * p + 1] > 0)
      lacking[p] = (parts[p].condition->inflow()->rate()(time) - sums[2 * p]) / sums[2 * p + 1];
  for (std::size_t s = 0; s < given_.size(); ++s) {
    const int d = pressure_.sides()[s].direction;
    Side &side = velocity_[d].sides()[s];
    for (std::size_t r = 0; r < given_[s].unit_inflow.size(); ++r)
      side.fixed_value[r] -=
          side.outward * lacking[given_[s].part[d][r]] * given_[s].unit_inflow[r];
  }
}

template <int dim>
void BoundaryData<dim>::evaluate_normal_stress(std::size_t s, std::optional<double> time)
{
  Given &given = given_[s];
  const bool is_current = given.stress_depends_on_time
                              ? given.stress_time == time
                              : given.stress_time.has_value() == time.has_value();
  given.stress_time = time;
  if (is_current)
    return;
  const Side &side = pressure_.sides()[s];
  std::vector<double> &values = given.value[side.direction];
  if (time)
    evaluate_component(s, side.direction, *time, true,
                       [&](Offset r, double value) { values[r] = side.outward * value; });
  else
    std::fill(values.begin(), values.end(), 0);
}

template <int dim>
void BoundaryData<dim>::set_slopes(std::size_t s, const FaceField<dim> &velocity)
{
  const Given &given = given_[s];
  const Side &cells = pressure_.sides()[s];
  const int d = cells.direction;
  const Layout<dim> &layout = cells.patch->layout;
  const double h = grid_->spacing(*cells.patch);
  const Offset to_face = cells.outward > 0 ? layout.stride[d] : 0;
  Side &normal = velocity_[d].sides()[s];
  std::fill(normal.datum.begin(), normal.datum.end(), 0);

  for (int c = 0; c < dim; ++c) {
    if (c == d)
      continue;
    Side &side = velocity_[c].sides()[s];
    // A given shear stress sets the slope: viscosity (du_c/dn + du_n/dx_c) = traction_c.
    // The difference of u_n is one-sided where this side ends at another.
    Box<dim> known = cells.patch->cells.grown(ghost_width);
    if (!grid_->domain().periodic[c])
      known = known.intersection(
          known.with_range(c, 0, grid_->domain().cells(cells.patch->level).hi[c]));
    for_each_index(side.rim.box, [&](const Index<dim> &index) {
      const Offset r = side.rim(index);
      side.datum[r] = given.value[c][r];
      if (side.parity[r] > 0 && viscosity_ > 0 && normal.parity[r] > 0 && known.size(c) > 1) {
        Index<dim> above = index;
        above[c] = std::clamp(index[c], known.lo[c] + 1, known.hi[c] - 1);
        const double *u_n = velocity[d].data() + layout(above) + to_face;
        side.datum[r] =
            h * given.value[c][r] / viscosity_ - cells.outward * (u_n[0] - u_n[-layout.stride[c]]);
      } else if (side.parity[r] > 0) {
        side.datum[r] = 0;
      }
    });

    // Continuity sets the normal component's slope, from the tangential ones on the boundary.
    const auto on_boundary = [&](Offset r, Offset o) {
      return side.parity[r] < 0 ? side.datum[r] : velocity[c][o] + 0.5 * side.datum[r];
    };
    const Box<dim> &rim = side.rim.box;
    for_each_index(rim.with_range(c, rim.lo[c], rim.hi[c] - 1), [&](const Index<dim> &index) {
      const Offset r = side.rim(index);
      const Offset o = layout(index);
      if (normal.parity[r] > 0)
        normal.datum[r] -=
            cells.outward *
            (on_boundary(r + side.rim.stride[c], o + layout.stride[c]) - on_boundary(r, o));
    });
  }
}

template <int dim>
void BoundaryData<dim>::set_velocity(double time, const FaceField<dim> &velocity)
{
  const bool is_first = !velocity_time_;
  bool has_moving_solid = false;
  for (int side = 0; solids_ && side < 2 * dim; ++side)
    has_moving_solid |=
        solids_->reaches(side / 2, side % 2 == 0 ? -1 : 1, SolidRegion<dim>::Kind::moving);
  const bool follows_solids =
      std::exchange(had_moving_solid_, has_moving_solid) || has_moving_solid;
  const bool is_new =
      is_first || follows_solids || (*velocity_time_ != time && boundaries_->depends_on_time());
  velocity_time_ = time;
  // In a closed box the balance changes every open side, even one that is steady itself.
  const bool balances = is_new && boundaries_->is_closed();
  for (std::size_t s = 0; s < given_.size(); ++s) {
    Given &given = given_[s];
    const bool changes = is_first || balances || follows_solids ||
                         (is_new && (given.depends_on_time || !given.unit_inflow.empty()));
    given.has_changed = changes || given.follows_velocity;
    if (!given.has_changed)
      continue;
    for (int c = 0; c < dim; ++c)
      given.old_datum[c] = velocity_[c].sides()[s].datum;
    given.old_fixed_value = velocity_[pressure_.sides()[s].direction].sides()[s].fixed_value;
    if (changes)
      evaluate(s, time);
    set_slopes(s, velocity);
  }
  if (!is_new)
    return;
  if (has_rates_)
    match_rates(time);
  for (OpenEnd<dim> &end : ends_)
    if (!end.is_free())
      end.evaluate(time);
  if (balances) {
    balance_inflow(time, is_first || time == 0);
  } else if (boundaries_->are_sides_closed()) {
    given_outflow_ = 0;
    for_each_face([&](const Side &side, const Index<dim> &face, int) {
      given_outflow_ +=
          side.outward * side.fixed_value[side.rim(face)] * grid_->face_area(*side.patch);
    });
    mpi::reduce(given_outflow_, MPI_SUM, grid_->comm());
  }
}

template <int dim>
void BoundaryData<dim>::balance_inflow(double time, bool is_first)
{
  const typename InflowBalance<dim>::Excess excess = balance_.find_excess(*this, time, is_first);
  const auto share_of = [&](std::size_t part) {
    return excess.includes_rates || !boundaries_->parts()[part].condition->inflow() ? excess.share
                                                                                    : 0;
  };
  for (std::size_t s = 0; s < given_.size(); ++s) {
    const int d = pressure_.sides()[s].direction;
    Side &side = velocity_[d].sides()[s];
    for (std::size_t r = 0; r < given_[s].part[d].size(); ++r)
      side.fixed_value[r] -=
          side.outward * share_of(given_[s].part[d][r]) * std::abs(side.fixed_value[r]);
  }
  for (OpenEnd<dim> &end : ends_)
    end.set_flow(end.flow() - share_of(end.number()) * std::abs(end.flow()));
}

template <int dim>
void BoundaryData<dim>::add_velocity_change(int component, double diffusivity, Field &field) const
{
  for (std::size_t s = 0; s < given_.size(); ++s) {
    const Given &given = given_[s];
    const Side &side = velocity_[component].sides()[s];
    if (!given.has_changed)
      continue;
    const Layout<dim> &layout = side.patch->layout;
    const double weight = diffusivity / std::pow(grid_->spacing(*side.patch), 2);
    const bool is_normal = component == side.direction;
    for_each_index(side.owned, [&](const Index<dim> &index) {
      const Offset r = side.rim(index);
      if (is_normal && side.is_fixed[r])
        field[layout(index) - side.outward * layout.stride[component]] +=
            weight * (side.fixed_value[r] - given.old_fixed_value[r]);
      else
        field[layout(index)] += weight * (is_normal || side.parity[r] < 0 ? 2 : 1) *
                                (side.datum[r] - given.old_datum[component][r]);
    });
  }
}

template <int dim>
void BoundaryData<dim>::set_pressure(std::optional<double> time, const LumpedState &lumped,
                                     bool at_half_step)
{
  for (std::size_t s = 0; s < given_.size(); ++s) {
    if (!given_[s].is_open)
      continue;
    evaluate_normal_stress(s, time);
    Side &side = pressure_.sides()[s];
    const Side &normal = velocity_[side.direction].sides()[s];
    // The normal stress is -p + 2 viscosity du_n/dn.
    const double viscous = viscosity_ * side.outward / grid_->spacing(*side.patch);
    const std::vector<double> &earlier =
        at_half_step && given_[s].has_changed ? given_[s].old_datum[side.direction] : normal.datum;
    for (std::size_t r = 0; r < side.datum.size(); ++r)
      if (!normal.is_fixed[r])
        side.datum[r] =
            viscous * (earlier[r] + normal.datum[r]) - given_[s].value[side.direction][r] +
            lumped.openings[given_[s].part[side.direction][r]].applied_pressure.value_or(0);
  }
}

template <int dim>
bool BoundaryData<dim>::advance_normal_stresses(double time)
{
  bool has_changed = false;
  for (std::size_t s = 0; s < given_.size(); ++s) {
    Given &given = given_[s];
    given.old_normal_stress.clear();
    if (!given.is_open || (given.stress_time && !given.stress_depends_on_time))
      continue;
    const std::vector<double> &stress = given.value[pressure_.sides()[s].direction];
    given.old_normal_stress = stress;
    evaluate_normal_stress(s, time);
    has_changed = has_changed || stress != given.old_normal_stress;
  }
  return has_changed;
}

template <int dim>
void BoundaryData<dim>::add_pressure_impulse(double dt_over_density, FaceField<dim> &velocity,
                                             double rotational_weight, Field &pressure) const
{
  for (std::size_t s = 0; s < given_.size(); ++s) {
    const Given &given = given_[s];
    if (given.old_normal_stress.empty())
      continue;
    const int d = pressure_.sides()[s].direction;
    const Side &side = velocity_[d].sides()[s];
    const Layout<dim> &layout = side.patch->layout;
    const double h = grid_->spacing(*side.patch);
    for_each_index(side.owned, [&](const Index<dim> &face) {
      const Offset r = side.rim(face);
      const double outflow =
          (given.value[d][r] - given.old_normal_stress[r]) * dt_over_density * 2 / h;
      velocity[d][layout(face)] += side.outward * outflow;
      pressure[side.cell_inside(face)] += rotational_weight * outflow / h;
    });
  }
}

template <int dim>
void BoundaryData<dim>::weigh_half_cells(FaceField<dim> &force) const
{
  if (!boundaries_->are_sides_closed())
    for_each_face([&](const Side &side, const Index<dim> &face, int) {
      force[side.direction][side.patch->layout(face)] *= 2;
    });
}

template class BoundaryData<2>;
template class BoundaryData<3>;

} // namespace isochor
