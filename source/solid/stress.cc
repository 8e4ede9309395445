#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/cell_batches.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/pack_functions.h>
#include <isochor/solid/selection.h>
#include <isochor/solid/stress.h>

#include <cfloat>

namespace isochor {
namespace {

using simd::Pack;

/// κ = 2G(1 + ν)/(3(1 − 2ν))
double penalty_modulus(const Section &section, double shear_modulus)
{
  const double nu = section.number("Numerical Poisson ratio");
  if (nu < -1 || nu >= 0.5)
    section.fail("Numerical Poisson ratio", "The ratio must be at least -1, which turns the "
                                            "penalty off, and less than 0.5.");
  return 2 * shear_modulus * (1 + nu) / (3 * (1 - 2 * nu));
}

/// The stress of U = (κ/2)(ln J)² is κ ln J F⁻ᵀ.
template <int dim>
inline Tensor<dim> penalty_stress(const Tensor<dim> &F, double modulus)
{
  const Pack J = determinant(F);
  return (modulus * simd::log(J) / J) * cofactor(F);
}

template <int dim, int cell_dim>
class RegionStress : public Stress<dim> {
public:
  using Gradient = Tensor<dim, cell_dim>;
  static constexpr bool is_filled = cell_dim == dim;

  RegionStress(const Section &section, const MaterialKind<dim, cell_dim> &kind,
               std::vector<int> cell_numbers, const Body &body)
      : structure_name_(body.name), material_(kind.create(section)),
        penalty_(is_filled ? penalty_modulus(section, material_->shear_modulus()) : 0),
        cell_numbers_(std::move(cell_numbers)),
        cells_(body.partition.cells().subset(cell_numbers_)),
        batches_(set_up_quadrature(section, body.local_reference))
  {
    const ShapeTable center = tabulate(cells_.type(), Rule::center);
    center_fields_ =
        evaluate_fields({cells_, body.local_reference, center}, center, body.local_reference);
  }

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override
  {
    const int n_packs = static_cast<int>(gradients_.size());
    const int n_material_packs = n_material_points_ * batches_.packs_per_batch();
    const int first_checked = material_->needs_positive_jacobian() ? 0 : n_material_packs;
    const std::size_t fields_per_batch = std::size_t(n_material_packs) * material_->n_fields();

    for (int batch = 0; batch < batches_.n_batches(); ++batch) {
      batches_.compute_gradients(batch, state.position, gradients_.data());
      if constexpr (is_filled) {
        if (is_inverted(first_checked)) {
          report_inversion(batch, first_checked, state);
          continue;
        }
        for (int i = n_material_packs; i < n_packs; ++i)
          stresses_[i] = penalty_stress(gradients_[i], penalty_);
      }
      material_->compute_stress({n_material_packs, gradients_.data(),
                                 fields_.data() + batch * fields_per_batch, state.time},
                                stresses_.data());
      batches_.add_forces(batch, stresses_.data(), force);
    }
  }

  void cauchy_stress(const NodalState<dim> &state, const std::vector<Point> &reference,
                     std::vector<float> &values) const override
  {
    const ShapeTable center = tabulate(cells_.type(), Rule::center);
    const CellBatches<dim, cell_dim> batches(cells_, reference, center);
    const int n_packs = batches.packs_per_batch();
    std::vector<Gradient> F(n_packs);
    std::vector<Gradient> P(n_packs);
    for (int batch = 0; batch < batches.n_batches(); ++batch) {
      const Pack *fields =
          center_fields_.data() + std::size_t(batch) * n_packs * material_->n_fields();
      batches.compute_gradients(batch, state.position, F.data());
      material_->compute_stress({n_packs, F.data(), fields, state.time}, P.data());
      for (int p = 0; p < n_packs; ++p) {
        const Tensor<dim> stress = push_forward(F[p], P[p]);
        for (int lane = 0; lane < simd::width; ++lane) {
          float *out = &values[std::size_t{9} * cell_numbers_[batches.cell(batch, p, lane)]];
          for (int i = 0; i < dim * dim; ++i) {
            const auto value = static_cast<float>(stress.entries[i][lane]);
            out[i / dim * 3 + i % dim] = std::isfinite(value) ? value : 0;
          }
        }
      }
    }
  }

private:
  /// The material's points come first, then those of the penalty.
  CellBatches<dim, cell_dim> set_up_quadrature(const Section &section,
                                               const std::vector<Point> &reference)
  {
    const bool is_nodal = section.choice("Quadrature") == "nodal";
    const ShapeTable material_table =
        tabulate(cells_.type(), is_nodal ? Rule::nodal : Rule::stress);
    if (is_nodal)
      refuse_collapsed_nodes(section, material_table, reference);
    ShapeTable table = material_table;
    if (penalty_ > 0)
      table.append(tabulate(cells_.type(), is_nodal ? Rule::nodal : Rule::reduced));

    CellBatches<dim, cell_dim> batches(cells_, reference, table);
    n_material_points_ = material_table.size();
    gradients_.resize(std::size_t(table.size()) * batches.packs_per_batch());
    stresses_.resize(gradients_.size());
    fields_ = evaluate_fields(batches, material_table, reference);
    return batches;
  }

  void refuse_collapsed_nodes(const Section &section, const ShapeTable &table,
                              const std::vector<Point> &reference) const
  {
    const ShapeTable center = tabulate(cells_.type(), Rule::center);
    for (int c = 0; c < cells_.size(); ++c) {
      const double least = 1e-6 * Frame(center, 0, cells_[c], reference.data()).measure(dim);
      for (int q = 0; q < table.size(); ++q)
        if (const Frame frame(table, q, cells_[c], reference.data()); frame.measure(dim) < least)
          section.fail("Quadrature",
                       concat("A cell collapses at its node ", format_point(frame.position, dim),
                              ", where it has no stress. Use Gauss."));
    }
  }

  std::vector<Pack> evaluate_fields(const CellBatches<dim, cell_dim> &batches,
                                    const ShapeTable &table,
                                    const std::vector<Point> &reference) const
  {
    std::vector<Pack> fields;
    std::vector<double> values(material_->n_fields());
    for (int batch = 0; batch < batches.n_batches() && !values.empty(); ++batch)
      for (int i = 0; i < table.size() * batches.packs_per_batch(); ++i) {
        const std::size_t first = fields.size();
        fields.resize(first + values.size());
        for (int lane = 0; lane < simd::width; ++lane) {
          const Frame frame(table, i / batches.packs_per_batch(),
                            cells_[batches.cell(batch, i, lane)], reference.data());
          material_->evaluate_fields(frame.position, values.data());
          for (std::size_t f = 0; f < values.size(); ++f)
            fields[first + f][lane] = values[f];
        }
      }
    return fields;
  }

  bool is_inverted(std::size_t first) const
  {
    unsigned inverted = 0;
    if constexpr (is_filled)
      for (std::size_t i = first; i < gradients_.size(); ++i)
        inverted |= simd::lanes_below(determinant(gradients_[i]), simd::broadcast(DBL_MIN));
    return inverted != 0;
  }

  void report_inversion(int batch, int first, const NodalState<dim> &state) const
  {
    if constexpr (is_filled)
      for (int i = first; i < static_cast<int>(gradients_.size()); ++i)
        for (int lane = 0; lane < simd::width; ++lane)
          if (determinant(gradients_[i])[lane] <= 0) {
            const Frame frame(tabulate(cells_.type(), Rule::center), 0,
                              cells_[batches_.cell(batch, i, lane)], state.position);
            defer_error(SimulationError(
                concat("An element of structure '", structure_name_, "' is inverted near ",
                       format_point(frame.position, dim), " at t = ", state.time, ".")));
            return;
          }
  }

  /// σ = P Fᵀ/J, with the stretch for J on a curve.
  Tensor<dim> push_forward(const Gradient &F, const Gradient &P) const
  {
    if constexpr (is_filled)
      return (1 / determinant(F)) *
             product(penalty_ > 0 ? P + penalty_stress(F, penalty_) : P, transpose(F));
    else
      return (1 / simd::sqrt(norm_square(F))) * product(P, transpose(F));
  }

  std::string structure_name_;
  std::unique_ptr<Material<dim, cell_dim>> material_;
  double penalty_;
  std::vector<int> cell_numbers_; ///< in the partition
  Cells cells_;
  int n_material_points_ = 0;
  std::vector<Pack> fields_;
  std::vector<Pack> center_fields_;
  std::vector<Gradient> gradients_;
  std::vector<Gradient> stresses_;
  CellBatches<dim, cell_dim> batches_;
};

template <int dim, int cell_dim>
std::unique_ptr<Stress<dim>> create_stress(const Section &section, const std::string &model,
                                           const std::vector<int> &mesh_cells, const Body &body)
{
  if (body.mesh.cell_dim() != cell_dim)
    section.fail("Model",
                 concat("The model ", model, " is for ",
                        cell_dim == 1 ? "curves" : concat("meshes of dimension ", dim),
                        ", and this mesh of ", body.mesh.cells.type().name(), " has dimension ",
                        body.mesh.cell_dim(),
                        ". Check Dimension and the mesh; Gmsh saves only what is in a physical "
                        "group, once there is one."));
  std::vector<int> cell_numbers;
  for (const int c : mesh_cells)
    if (body.partition.owns_cell(c))
      cell_numbers.push_back(c - body.partition.first_cell());
  return std::make_unique<RegionStress<dim, cell_dim>>(
      section, Registry<MaterialKind<dim, cell_dim>>::all().at(model), std::move(cell_numbers),
      body);
}

} // namespace

template <int dim>
void Stress<dim>::declare_parameters(Schema &material)
{
  using Solids = Registry<MaterialKind<dim, dim>>;
  using Curves = Registry<MaterialKind<dim, 1>>;
  std::vector<std::string> models = Solids::names();
  for (const std::string &name : Curves::names())
    models.push_back(name);
  models.emplace_back("none");

  material.choice("Model", models, "", "The law of the stress.");
  Selection::declare_parameters(material);
  material.entry("Numerical Poisson ratio", "-1",
                 "Sets a penalty on changes of volume; -1 is none, and 0.4 is usual.");
  material.choice("Quadrature", {"Gauss", "nodal"}, "Gauss", "Where the stress is evaluated.");
  for (const auto &kind : Solids::all())
    kind.second.declare_parameters(material);
  for (const auto &kind : Curves::all())
    kind.second.declare_parameters(material);
}

template <int dim>
std::unique_ptr<Stress<dim>>
Stress<dim>::create(const Section &section, const std::vector<int> &mesh_cells, const Body &body)
{
  const std::string model = section.choice("Model");
  if (model == "none")
    return nullptr;
  if (Registry<MaterialKind<dim, 1>>::all().count(model) > 0)
    return create_stress<dim, 1>(section, model, mesh_cells, body);
  return create_stress<dim, dim>(section, model, mesh_cells, body);
}

template class Stress<2>;
template class Stress<3>;

} // namespace isochor
