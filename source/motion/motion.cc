#include <isochor/base/mpi.h>
#include <isochor/contact/skin.h>
#include <isochor/fluid/fluid.h>
#include <isochor/geometry/frame.h>
#include <isochor/motion/motion.h>
#include <isochor/solid/measures/picture.h>

namespace isochor {
namespace {

const Column force_column(Subject::structure, "force",
                          "Of the fluid on it, and of any wall that holds it",
                          Column::Kind::vector);
const Column fluid_force_column(Subject::structure, "fluid_force",
                                "Of the fluid alone, however it is held", Column::Kind::vector);
const Column torque_column(Subject::structure, "torque", "That of `force`, about its centroid",
                           Column::Kind::axial_vector);

} // namespace

template <int dim>
Motion<dim>::Motion(const Setting &setting)
    : section_(setting.section), structure_(setting.structure), kernel_(setting.kernel),
      domain_(setting.domain), clock_(setting.clock), comm_(structure_.mesh().comm()),
      position_(structure_.mesh().initial_position()), velocity_(position_.size()),
      force_(position_.size())
{
  state_.keep("position", position_, structure_.mesh().node_ids());
  structure_.forces().keep_state(state_);
}

template <int dim>
Motion<dim>::~Motion() = default;

template <int dim>
VisualMesh Motion<dim>::picture()
{
  return picture_of(structure_, position_, velocity_, force_, clock_.time);
}

template <int dim>
void Motion<dim>::locate(Coupling<dim> &coupling, const NodalVectors<dim> &points) const
{
  try {
    coupling.locate(points);
  } catch (const OutsideDomain &error) {
    throw OutsideDomain("Structure '" + name() + "' " + error.what() +
                        ". Tether it, enlarge the box or end the run sooner.");
  }
}

template <int dim>
NodalVectors<dim> Motion<dim>::outer_forces(const Fluid<dim> &fluid) const
{
  const double density = fluid.problem().density;
  const Expression &body_force = fluid.problem().body_force;
  const double dt = clock_.dt;
  const bool has_mass =
      structure_.mesh().is_filled() && structure_.exerts_force() && clock_.step > 0;
  NodalVectors<dim> forces(position_.size());
  for (std::size_t i = 0; i < forces.size(); ++i) {
    const Vec<dim> in_box = domain_.within(position_[i]);
    for (int d = 0; d < dim; ++d) {
      forces[i][d] = -force_[i][d];
      if (has_mass)
        forces[i][d] += structure_.nodal_measure()[i] *
                        (density * (velocity_[i][d] - previous_velocity_[i][d]) / dt -
                         (body_force ? body_force(in_box, clock_.time - dt / 2, d) : 0));
    }
  }
  return forces;
}

template <int dim>
void Motion<dim>::add_force_columns(const NodalVectors<dim> &forces, const Vec<dim> &fluid_force,
                                    StatisticsRow &row) const
{
  const std::vector<double> &measure = structure_.nodal_measure();
  std::array<double, dim + 1> moments{};
  for (std::size_t i = 0; i < position_.size(); ++i) {
    for (int d = 0; d < dim; ++d)
      moments[d] += measure[i] * position_[i][d];
    moments[dim] += measure[i];
  }
  mpi::reduce(moments, MPI_SUM, comm_);

  std::array<double, 6> totals{}; // the force, and the torque about the centroid
  for (std::size_t i = 0; i < position_.size(); ++i) {
    Point arm{};
    Point force{};
    for (int d = 0; d < dim; ++d) {
      arm[d] = position_[i][d] - moments[d] / moments[dim];
      force[d] = forces[i][d];
    }
    const Point torque = cross(arm, force);
    for (int d = 0; d < 3; ++d) {
      totals[d] += force[d];
      totals[3 + d] += torque[d];
    }
  }
  mpi::reduce(totals, MPI_SUM, comm_);
  force_column.add(row, name(), &totals[0], dim);
  torque_column.add(row, name(), &totals[3], dim);
  fluid_force_column.add(row, name(), fluid_force.data(), dim);
}

template class Motion<2>;
template class Motion<3>;

} // namespace isochor
