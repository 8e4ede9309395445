#include <isochor/solid/loads/load.h>
#include <isochor/solid/loads/point_values.h>

namespace isochor {
namespace {

/// A force per reference measure that does not follow the deformation.
template <int dim>
class DeadLoad : public Term<dim> {
public:
  DeadLoad(const Section &section, const SetUp &set_up, const Selection &selection,
           WeightedNodes::Weights weights)
      : nodes_(selection.cells, set_up, weights),
        value_(section.expression("Value", Variables::reference_time, dim, dim), dim,
               nodes_.reference, sample_points(selection.cells, set_up.mesh))
  {
  }

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override
  {
    value_.update(state.time);
    for (int i = 0; i < nodes_.size(); ++i)
      for (int d = 0; d < dim; ++d)
        force[nodes_.nodes[i]][d] += nodes_.weights[i] * value_[i][d];
  }

  void step_changed() override { value_.step_changed(); }

  void sample_loads(double time, std::vector<double> &values) const override
  {
    value_.sample(time, values);
  }

private:
  WeightedNodes nodes_;
  PointValues value_;
};

template <int dim>
class Traction : public DeadLoad<dim> {
public:
  static void declare_parameters(Schema &traction)
  {
    traction.entry("Value", "", "Force per reference area, as a function of X, Y, Z and t.");
  }

  // On quadratic triangles only consistent weights balance a uniform stress node by node.
  Traction(const Section &section, const SetUp &set_up)
      : DeadLoad<dim>(section, set_up, select(section, set_up.mesh),
                      WeightedNodes::Weights::consistent)
  {
  }

private:
  static Selection select(const Section &section, const Mesh &mesh)
  {
    Selection selection(section, mesh, Selection::Whole::surface);
    if (selection.dimension() == dim)
      section.fail("On", "A traction acts on faces, and this set holds cells. Name a set of faces, "
                         "or use a Body force.");
    return selection;
  }
};

template <int dim>
class BodyForce : public DeadLoad<dim> {
public:
  static void declare_parameters(Schema &body_force)
  {
    body_force.entry("Value", "", "Force per reference volume, as a function of X, Y, Z and t.");
  }

  BodyForce(const Section &section, const SetUp &set_up)
      : DeadLoad<dim>(section, set_up, select(section, set_up.mesh), WeightedNodes::Weights::lumped)
  {
  }

private:
  static Selection select(const Section &section, const Mesh &mesh)
  {
    Selection selection(section, mesh, Selection::Whole::region);
    if (!selection.is_region)
      section.fail("On", "A body force acts on cells, and this set holds none. Name a set of "
                         "cells, or use a Traction.");
    return selection;
  }
};

const bool registered =
    register_load<Traction>("Traction", "A force on faces that keeps its direction.") &&
    register_load<BodyForce>("Body force", "A force on cells that keeps its direction.");

} // namespace
} // namespace isochor
