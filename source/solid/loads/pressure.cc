#include <isochor/base/points.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/elements/nodal_matrix.h>
#include <isochor/solid/loads/load.h>
#include <isochor/solid/loads/point_values.h>

namespace isochor {
namespace {

/// The follower load −p n per deformed area.
template <int dim>
class Pressure : public Term<dim> {
public:
  static void declare_parameters(Schema &pressure)
  {
    pressure.entry("Value", "",
                   "The pressure, as a function of X, Y, Z and t. A positive one pushes against "
                   "the outward normal.");
  }

  Pressure(const Section &section, const SetUp &set_up)
  {
    const Selection selection(section, set_up.mesh, Selection::Whole::surface);
    if (selection.dimension() != dim - 1)
      section.fail("On", "A pressure needs a normal, and " + selection.cells.type().name() +
                             " have none here. Put it on " + (dim == 2 ? "lines." : "a surface."));

    table_ = tabulate(selection.cells.type(), Rule::accurate);
    Cells faces(selection.cells.type());
    std::vector<Point> points;
    for (int f = 0; f < selection.cells.size(); ++f)
      if (set_up.partition.owns_cell(selection.mesh_cells[f])) {
        faces.push_back(selection.cells[f]);
        for (int q = 0; q < table_.size(); ++q)
          points.push_back(Frame(table_, q, selection.cells[f], set_up.mesh.nodes.data()).position);
      }
    faces_ = set_up.partition.to_local(std::move(faces));
    pressure_ = PointValues(section.expression("Value", Variables::reference_time, dim), 1,
                            std::move(points), sample_points(selection.cells, set_up.mesh));
  }

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override
  {
    pressure_.update(state.time);
    for (int f = 0; f < faces_.size(); ++f)
      for (int q = 0; q < table_.size(); ++q) {
        const Point normal = Frame(table_, q, faces_[f], state.position).normal();
        const double load = table_.weights[q] * *pressure_[f * table_.size() + q];
        for (int a = 0; a < table_.n_nodes; ++a)
          for (int d = 0; d < dim; ++d)
            force[faces_[f][a]][d] -= load * table_.value(q, a) * normal[d];
      }
  }

  /// The normal is t₀ × t₁, so a node that moves by e changes it by e × (∂₀φ t₁ − ∂₁φ t₀).
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override
  {
    pressure_.update(state.time);
    for (int f = 0; f < faces_.size(); ++f)
      for (int q = 0; q < table_.size(); ++q) {
        const Frame frame(table_, q, faces_[f], state.position);
        const Point second = dim == 2 ? unit_vector(2) : frame.tangents[1];
        const double load = table_.weights[q] * *pressure_[f * table_.size() + q];
        for (int b = 0; b < table_.n_nodes; ++b) {
          const Point &slope = table_.gradient(q, b);
          const Point lever = load * (slope[0] * second - slope[1] * frame.tangents[0]);
          for (int a = 0; a < table_.n_nodes; ++a) {
            double *block = tangent.matrix.block(faces_[f][a], faces_[f][b]);
            for (int k = 0; k < dim; ++k)
              for (int d = 0; d < dim; ++d)
                block[d * tangent.matrix.width() + k] +=
                    table_.value(q, a) * cross(unit_vector(k), lever)[d];
          }
        }
      }
  }

  bool depends_on_position() const override { return true; }
  void step_changed() override { pressure_.step_changed(); }

  void sample_loads(double time, std::vector<double> &values) const override
  {
    pressure_.sample(time, values);
  }

private:
  Cells faces_;
  ShapeTable table_;
  PointValues pressure_;
};

const bool registered =
    register_load<Pressure>("Pressure", "A pressure on faces that follows their normal.");

} // namespace
} // namespace isochor
