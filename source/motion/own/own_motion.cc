#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/base/timer.h>
#include <isochor/contact/skin.h>
#include <isochor/contact/surface_contact.h>
#include <isochor/motion/own/incompressibility.h>
#include <isochor/motion/own/inertia.h>
#include <isochor/motion/own/missing_mass.h>
#include <isochor/motion/own/own_motion.h>
#include <isochor/motion/own/supports.h>
#include <isochor/motion/own/surface_flow.h>
#include <isochor/motion/own/tied_fluid.h>
#include <isochor/motion/roots.h>
#include <isochor/solid/elements/directors.h>

namespace isochor {
namespace {

/// Of the gap.
constexpr double firm_contact = 0.05;

} // namespace

template <int dim>
OwnMotion<dim>::~OwnMotion() = default;

template <int dim>
void OwnMotion<dim>::place(Fluid<dim> &fluid)
{
  ties_.evaluate(structure_.mesh().with_ghosts(position_), points_);
  tied_ = std::make_unique<TiedFluid<dim>>(fluid, this->kernel_, points_);
  if (missing_)
    missing_->place(fluid.grid(), this->kernel_, structure_.mesh().with_ghosts(position_));
  arrive();
}

template <int dim>
void OwnMotion<dim>::restore(Fluid<dim> &fluid, const BodyState &state)
{
  state_.restore(state);
  solve_->forget_tangent();
  place(fluid);
}

/// The routing of the points fixes the order of the sums in spreading.
template <int dim>
void OwnMotion<dim>::forget_guesses()
{
  solve_->forget_tangent();
  place(tied_->fluid());
}

template <int dim>
void OwnMotion<dim>::arrive()
{
  const Vec<dim> *nodes = structure_.mesh().with_ghosts(position_);
  ties_.evaluate(nodes, points_);
  ties_.evaluate_on_surface(nodes, surface_);
  ties_.measure(nodes);
  this->locate(tied_->coupling(), points_);
  tied_->interpolate_velocity(points_, fluid_velocity_);
}

template <int dim>
void OwnMotion<dim>::move_to_midpoint(const Clock &next)
{
  dt_ = next.dt;
  if (clock_.step == 0) {
    history_.start(position_, velocity_, dt_);
    arrive(); // Any solid may have changed the initial flow.
  }
  history_.evaluate(dt_ / 2, 2, 0, midpoint_);
  history_.differentiate(dt_, 1, rate_);
  supports_->place(clock_.time, dt_, midpoint_);
  if (Directors<dim> *directors = structure_.directors())
    directors->start_step(structure_.mesh().with_ghosts(history_.last()), clock_.time + dt_ / 2);
  if (this->skin_) {
    history_.evaluate(dt_ / 2, 1, 0, nodal_);
    this->skin_->expect(nodal_, velocity_, dt_);
  }
}

template <int dim>
void OwnMotion<dim>::measure_crowding(const std::vector<OwnMotion *> &solids)
{
  // Surfaces must squeeze out the fluid between them, so they close in by far less than a cell.
  constexpr int steps_between_looks = 8;
  if (solids.empty() || solids[0]->clock_.step % steps_between_looks != 0)
    return;
  const auto spread = [&](FaceField<dim> &density) {
    for (OwnMotion *solid : solids) {
      solid->point_forces_.assign(solid->points_.size(), {});
      for (int i = 0; i < solid->ties_.n_ties(); ++i)
        solid->point_forces_[i].fill(solid->ties_.areas()[i]);
      solid->tied_->spread(solid->points_, solid->point_forces_, density);
    }
  };
  const FaceField<dim> &response =
      solids[0]->tied_->fluid().mobility(spread, PressureResponse::none);
  for (OwnMotion *solid : solids) {
    solid->tied_->coupling().interpolate(response, solid->point_forces_);
    solid->ties_.set_crowding(solid->point_forces_);
  }
}

template <int dim>
NodalState<dim> OwnMotion<dim>::at_midpoint() const
{
  return {midpoint_.data(), velocity_.data(), clock_.time + dt_ / 2, dt_};
}

template <int dim>
void OwnMotion<dim>::before_forces()
{
  contact_->search(surface_.data(), structure_.mesh().with_ghosts(velocity_), ties_.areas(),
                   clock_.time, dt_);
  clearances_ = contact_->clearances();
  if (this->skin_)
    this->skin_->lower_clearances(clearances_);
  ties_.start_step(dt_, fluid_velocity_, clearances_);
  if (!pressure_ && !ties_.layout().is_sheet && !supports_->hold_all())
    ties_.set_ambient_pressures(ambient_pressures(ties_, surface_, tied_->fluid()));
  for (Term<dim> *term : terms_)
    term->before_forces(at_midpoint());
}

template <int dim>
void OwnMotion<dim>::spread_force(FaceField<dim> &density)
{
  history_.evaluate(dt_ / 2, 1, 0, nodal_);
  const typename ImplicitSolve<dim>::Step step{clock_.time + dt_ / 2,
                                               dt_,
                                               history_.span(dt_),
                                               history_.last(),
                                               nodal_,
                                               rate_,
                                               tied_->fluid().max_speed() * dt_,
                                               pace_.is_sheet && this->skin_ &&
                                                   this->skin_->depth() > firm_contact};
  solve_->solve(step, midpoint_);
  double stretch = 0;
  if (supports_->has_walls()) {
    const NodalVectors<dim> &unbalanced = solve_->unbalanced_force(step, midpoint_);
    stretch = mpi::max(
        supports_->react({midpoint_.data(), solve_->velocity().data(), step.time, dt_}, unbalanced),
        comm_);
  }
  const Vec<dim> *nodes = structure_.mesh().with_ghosts(midpoint_);
  contact_->push_back(nodes);
  ties_.evaluate(nodes, points_);
  pace_.watch_ties<dim>(ties_.settle(nodes, point_forces_, force_), stretch / dx_, dt_);
  if (this->skin_)
    pace_.watch_contact(this->skin_->depth(), this->skin_->least_clearance(),
                        this->skin_->spring_step(), dt_);
  this->locate(tied_->coupling(), points_);
  tied_->spread(points_, point_forces_, density);
  if (missing_)
    spread_missing_mass(density);
}

template <int dim>
void OwnMotion<dim>::spread_missing_mass(FaceField<dim> &density)
{
  for (std::size_t i = 0; i < nodal_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      nodal_[i][d] = (midpoint_[i][d] - history_.last()[i][d]) / history_.span(dt_);
  ties_.evaluate(structure_.mesh().with_ghosts(clock_.step > 0 ? nodal_ : velocity_),
                 point_velocities_);
  missing_->follow(points_, point_velocities_, clock_.step > 0 ? clock_.dt : 0, dt_);
  force_.resize(structure_.mesh().local_reference().size());
  missing_->spread(structure_.mesh().with_ghosts(midpoint_), density, force_.data());
  structure_.mesh().add_ghosts_to_owners(force_);
}

template <int dim>
void OwnMotion<dim>::move_to_end()
{
  history_.push(midpoint_, dt_);
  pace_.watch_nodes(history_, structure_.nodal_measure(), dx_, comm_);
  std::swap(velocity_, previous_velocity_);
  history_.evaluate(0, 2, 1, velocity_);
  history_.evaluate(0, 1, 0, position_);
  structure_.tethers().move_to_targets(clock_.time + dt_, position_);
  arrive();
  for (Term<dim> *term : terms_)
    term->after_step({position_.data(), velocity_.data(), clock_.time + dt_, dt_});
}

template <int dim>
double OwnMotion<dim>::tie_spacing() const
{
  const std::vector<double> &areas = ties_.areas();
  const double largest =
      mpi::max(areas.empty() ? 0 : *std::max_element(areas.begin(), areas.end()), comm_);
  return (dim == 2 ? largest : std::sqrt(largest)) / dx_;
}

template <int dim>
std::string OwnMotion<dim>::description() const
{
  return concat("surface coupling, kernel ", this->kernel_.name, ", ", ties_.layout().n_ids,
                " ties; ", solve_->description());
}

template <int dim>
void OwnMotion<dim>::add_statistics(StatisticsRow &row)
{
  NodalVectors<dim> forces = this->outer_forces(tied_->fluid());
  Vec<dim> of_fluid{};
  for (std::size_t i = 0; i < forces.size(); ++i)
    for (int d = 0; d < dim; ++d) {
      of_fluid[d] += forces[i][d];
      forces[i][d] += supports_->wall_forces()[i][d];
    }
  const Point whole = to_point(mpi::sum(of_fluid, comm_)) +
                      to_point(roots_->pressure_force(tied_->fluid(), position_));
  this->add_force_columns(forces, to_vec<dim>(whole), row);
}

template <int dim>
VisualMesh OwnMotion<dim>::picture()
{
  VisualMesh mesh = Motion<dim>::picture();
  if (pressure_) {
    const std::vector<double> ambient = ambient_pressures(ties_, surface_, tied_->fluid());
    const auto stress = std::find_if(mesh.cell_data.begin(), mesh.cell_data.end(),
                                     [](const auto &array) { return array.name == "stress"; });
    std::vector<double> by_cell;
    for (const int part : ties_.layout().part_of_cell)
      by_cell.push_back(ambient[part]);
    pressure_->add_to_stresses(by_cell, stress->values);
  }
  draw_surface_flow(ties_, position_, velocity_, structure_.mesh(), tied_->fluid(), mesh);
  return mesh;
}

template class OwnMotion<2>;
template class OwnMotion<3>;

} // namespace isochor
