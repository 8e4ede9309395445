#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/elements/region_laws.h>
#include <isochor/solid/elements/stiffness.h>
#include <isochor/solid/elements/stress.h>
#include <isochor/solid/fields/fields.h>
#include <isochor/solid/materials/pack_functions.h>
#include <isochor/solid/mesh/selection.h>

#include <cfloat>

namespace isochor {
namespace {

using simd::Pack;

/// With surface coupling a pressure keeps the volume, but only in the mean round each vertex. This
/// κ/G steadies the rest, and is too small to lock any but a linear simplex, which has none.
constexpr double penalty_beside_pressure = 2;

/// κ/G = 2(1 + ν)/(3(1 − 2ν))
double penalty_ratio(const Section &section)
{
  const double nu = section.number("Numerical Poisson ratio");
  if (nu < -1 || nu >= 0.5)
    section.fail("Numerical Poisson ratio", "The ratio must be at least -1, which turns the "
                                            "penalty off, and less than 0.5.");
  return 2 * (1 + nu) / (3 * (1 - 2 * nu));
}

/// The volumetric energy U = (κ/2)(ln J)² has the stress P = κ ln J F⁻ᵀ.
template <int dim>
inline Tensor<dim> penalty_stress(const Tensor<dim> &F, Pack modulus)
{
  const Pack J = determinant(F);
  return (modulus * simd::log(J) / J) * cofactor(F);
}

template <int dim, int cell_dim>
class RegionStress : public Stress<dim> {
public:
  using Gradient = Tensor<dim, cell_dim>;
  using Law = Material<dim, cell_dim>;
  static constexpr bool is_filled = cell_dim == dim;

  RegionStress(const StressRegion &region, const SetUp &set_up)
      : structure_name_(set_up.name), region_laws_(region, set_up), laws_(list_laws()),
        penalty_ratio_(is_filled && region.material ? penalty_ratio(*region.material) : 0),
        has_material_(region.material.has_value()),
        checks_all_points_(laws_[0].law->needs_positive_jacobian() || set_up.has_surface_coupling),
        cell_numbers_(owned_cells(region, set_up.partition)),
        cells_(set_up.partition.blocks().subset(region.block, cell_numbers_)),
        batches_(set_up_quadrature(region, set_up))
  {
    if (laws_[0].law->is_for_shells())
      region.material.value().fail("Model",
                                   "This law is for membranes and shells. Give the structure a "
                                   "curve or a surface for its mesh, and a Thickness.");
    const ShapeTable center = tabulate(cells_.type(), Rule::center);
    const CellBatches<dim, cell_dim> batches(cells_, set_up.local_reference, center);
    for (LawData &data : laws_)
      data.stored_at_centers = evaluate_stored(*data.law, batches, center, set_up);
  }

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override
  {
    const int n_law_packs = n_law_points_ * batches_.packs_per_batch();
    const int first_checked = checks_all_points_ ? 0 : n_law_packs;
    region_laws_.set_time(state.time);

    Pack peak{};
    for (int batch = 0; batch < batches_.n_batches(); ++batch) {
      batches_.compute_gradients(batch, state.position, gradients_.data());
      if (is_inverted(first_checked)) {
        report_inversion(batch, first_checked, state);
        continue;
      }
      find_stresses(batch);
      for (int i = 0; i < n_law_packs && is_filled; ++i)
        peak = simd::max(norm_square(stresses_[i]), peak);
      batches_.add_forces(batch, stresses_.data(), force);
    }
    squared_peaks_ = peak;
  }

  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override
  {
    region_laws_.set_time(state.time);
    for (int batch = 0; batch < batches_.n_batches(); ++batch) {
      batches_.compute_gradients(batch, state.position, gradients_.data());
      add_stiffness(
          batches_, batch, gradients_, stresses_, [&] { find_stresses(batch); }, tangent.matrix);
    }
  }

  void take_cords_as_taut(bool is_taut) const override
  {
    region_laws_.all()[0]->treat_slack(is_taut ? Law::Slack::taut : Law::Slack::exact);
  }

  const std::vector<int> &cells() const override { return cell_numbers_; }
  bool is_compressible() const override { return laws_[0].law->is_compressible(); }

  /// The mean of ∂P_ij/∂F_ij over i ≠ j, at each cell's first point.
  std::vector<double> shear_moduli() const override
  {
    constexpr double shear = 1e-6;
    std::vector<double> moduli(cell_numbers_.size());
    const Law &law = *laws_[0].law;
    const int n_packs = batches_.packs_per_batch();
    for (int pack = 0; pack < batches_.n_batches() * n_packs && has_material_ && is_filled;
         ++pack) {
      const std::size_t place =
          std::size_t(pack / n_packs) * n_law_points_ * n_packs + pack % n_packs;
      Pack sum{};
      for (int entry = 0; entry < dim * cell_dim; ++entry)
        for (const double change : {-shear, shear}) {
          Gradient F{};
          Gradient P;
          for (int d = 0; d < cell_dim; ++d)
            F(d, d) += 1;
          F.entries[entry] += change;
          law.compute_stress(
              {1, &F, laws_[0].stored.data() + place * law.n_stored(), law.n_stored()}, &P);
          sum += (entry / cell_dim == entry % cell_dim ? 0 : 0.5 / change) * P.entries[entry];
        }
      for (int lane = 0; lane < simd::width; ++lane)
        moduli[batches_.cell(pack / n_packs, pack % n_packs, lane)] = sum[lane] / (dim * (dim - 1));
    }
    return moduli;
  }

  double peak() const override
  {
    double square = 0;
    for (int lane = 0; lane < simd::width; ++lane)
      square = std::max(square, squared_peaks_[lane]);
    return std::sqrt(square);
  }

  void sample_moduli(double time, std::vector<double> &values) const override
  {
    region_laws_.sample_moduli(time, values);
  }

  void sample_loads(double time, std::vector<double> &values) const override
  {
    region_laws_.sample_loads(time, values);
  }

  void visualize(const NodalState<dim> &state, const std::vector<Point> &reference,
                 CellStresses &values) const override
  {
    const CellBatches<dim, cell_dim> batches(cells_, reference,
                                             tabulate(cells_.type(), Rule::center));
    const int n_packs = batches.packs_per_batch();
    std::vector<Gradient> F(n_packs);
    std::vector<Gradient> P(n_packs);
    region_laws_.set_time(state.time);
    const auto with_fibres = std::find_if(laws_.begin(), laws_.end(),
                                          [](const LawData &data) { return data.law->fibre(); });
    if (with_fibres != laws_.end())
      values.has_fibres = true;

    for (int batch = 0; batch < batches.n_batches(); ++batch) {
      batches.compute_gradients(batch, state.position, F.data());
      sum_stresses(&LawData::stored_at_centers, batch, n_packs, F.data(), P.data());
      for (int p = 0; p < n_packs; ++p) {
        const std::size_t pack = std::size_t(batch) * n_packs + p;
        const Tensor<dim> stress = push_forward(F[p], P[p], laws_[0].center(pack));
        const Tensor<dim, 1> fibre =
            with_fibres == laws_.end() ? Tensor<dim, 1>{} : with_fibres->fibre(F[p], pack);
        const Pack stretch = simd::sqrt(norm_square(fibre));
        for (int lane = 0; lane < simd::width; ++lane) {
          const std::size_t c = cell_numbers_[batches.cell(batch, p, lane)];
          for (int i = 0; i < dim * dim; ++i)
            values.cauchy[9 * c + i / dim * 3 + i % dim] = finite_or_zero(stress.entries[i][lane]);
          for (int d = 0; d < dim; ++d)
            values.fibre_direction[3 * c + d] = finite_or_zero(fibre(d, 0)[lane] / stretch[lane]);
          values.fibre_stretch[c] = finite_or_zero(stretch[lane]);
        }
      }
    }
  }

private:
  /// A law, with the values that its points store: by batch, pack and value.
  struct LawData {
    const Pack *center(std::size_t pack) const
    {
      return stored_at_centers.data() + pack * law->n_stored();
    }

    Tensor<dim, 1> fibre(const Gradient &F, std::size_t pack) const
    {
      if constexpr (is_filled)
        return product(F, law->fibre().value_or(Direction<dim>())(center(pack)));
      else
        return F;
    }

    const Law *law;
    std::vector<Pack> stored = {};
    std::vector<Pack> stored_at_centers = {};
  };

  std::vector<LawData> list_laws() const
  {
    std::vector<LawData> laws;
    for (const auto &law : region_laws_.all())
      laws.push_back({law.get()});
    return laws;
  }

  /// The laws' points come first, then those of the penalty.
  CellBatches<dim, cell_dim> set_up_quadrature(const StressRegion &region, const SetUp &set_up)
  {
    const bool is_nodal = region.material && region.material->choice("Quadrature") == "nodal" &&
                          !set_up.has_surface_coupling;
    if (set_up.has_surface_coupling && region.material)
      penalty_ratio_ = laws_[0].law->is_compressible() || cells_.type().n_nodes() == dim + 1
                           ? 0
                           : penalty_beside_pressure;
    const ShapeTable law_table = tabulate(cells_.type(), is_nodal ? Rule::nodal : Rule::stress);
    const ShapeTable penalty_table =
        tabulate(cells_.type(), is_nodal ? Rule::nodal : Rule::reduced);
    if (is_nodal)
      refuse_collapsed_nodes(*region.material, law_table, set_up.local_reference);
    ShapeTable table = law_table;
    if (penalty_ratio_ > 0)
      table.append(penalty_table);

    CellBatches<dim, cell_dim> batches(cells_, set_up.local_reference, table);
    n_law_points_ = law_table.size();
    gradients_.resize(std::size_t(table.size()) * batches.packs_per_batch());
    stresses_.resize(gradients_.size());
    for (LawData &data : laws_)
      data.stored = evaluate_stored(*data.law, batches, law_table, set_up);
    if (penalty_ratio_ > 0) {
      const Law &material = *laws_[0].law;
      const std::vector<Pack> stored = evaluate_stored(material, batches, penalty_table, set_up);
      penalties_.resize(std::size_t(batches.n_batches()) * batches.packs_per_batch() *
                        penalty_table.size());
      for (std::size_t i = 0; i < penalties_.size(); ++i)
        penalties_[i] = penalty(stored.data() + i * material.n_stored());
    }
    return batches;
  }

  /// The bulk modulus κ = (κ/G) G, from the values that the material stores.
  Pack penalty(const Pack *stored) const
  {
    std::vector<double> values(laws_[0].law->n_stored());
    Pack modulus{};
    for (int lane = 0; lane < simd::width; ++lane) {
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = stored[i][lane];
      modulus[lane] = penalty_ratio_ * laws_[0].law->shear_modulus(values.data());
    }
    return modulus;
  }

  /// From `gradients_` to `stresses_`.
  void find_stresses(int batch)
  {
    const int n_law_packs = n_law_points_ * batches_.packs_per_batch();
    const int n_penalty_packs = static_cast<int>(gradients_.size()) - n_law_packs;
    for (int i = 0; i < n_penalty_packs; ++i)
      if constexpr (is_filled)
        stresses_[n_law_packs + i] = penalty_stress(
            gradients_[n_law_packs + i], penalties_[std::size_t(batch) * n_penalty_packs + i]);
    sum_stresses(&LawData::stored, batch, n_law_packs, gradients_.data(), stresses_.data());
  }

  void sum_stresses(std::vector<Pack> LawData::*stored, int batch, int n_packs, const Gradient *F,
                    Gradient *P) const
  {
    for (const LawData &data : laws_) {
      const bool is_first = &data == laws_.data();
      if (!is_first && static_cast<int>(law_stresses_.size()) < n_packs)
        law_stresses_.resize(n_packs);
      const int n_stored = data.law->n_stored();
      data.law->compute_stress(
          {n_packs, F, (data.*stored).data() + std::size_t(batch) * n_packs * n_stored, n_stored},
          is_first ? P : law_stresses_.data());
      for (int q = 0; q < n_packs && !is_first; ++q)
        P[q] = P[q] + law_stresses_[q];
    }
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

  std::vector<Pack> evaluate_stored(const Law &law, const CellBatches<dim, cell_dim> &batches,
                                    const ShapeTable &table, const SetUp &set_up) const
  {
    std::vector<Pack> stored;
    std::vector<double> values(law.n_stored());
    if (values.empty()) // One call lets the law check its constants.
      law.evaluate_stored({}, values.data());
    for (int batch = 0; batch < batches.n_batches() && !values.empty(); ++batch)
      for (int i = 0; i < table.size() * batches.packs_per_batch(); ++i) {
        const std::size_t first = stored.size();
        stored.resize(first + values.size());
        for (int lane = 0; lane < simd::width; ++lane) {
          const int c = batches.cell(batch, i, lane);
          const int q = i / batches.packs_per_batch();
          const Point point = Frame(table, q, cells_[c], set_up.local_reference.data()).position;
          const Fields::Visit visit(set_up.fields, set_up.partition.mesh_cell(cell_numbers_[c]),
                                    table, q, point);
          law.evaluate_stored(point, values.data());
          for (std::size_t v = 0; v < values.size(); ++v)
            stored[first + v][lane] = values[v];
        }
      }
    return stored;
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
  Tensor<dim> push_forward(const Gradient &F, const Gradient &P, const Pack *stored) const
  {
    if constexpr (is_filled)
      return (1 / determinant(F)) *
             product(penalty_ratio_ > 0 ? P + penalty_stress(F, penalty(stored)) : P, transpose(F));
    else
      return (1 / simd::sqrt(norm_square(F))) * product(P, transpose(F));
  }

  std::string structure_name_;
  RegionLaws<dim, cell_dim> region_laws_;
  std::vector<LawData> laws_;
  double penalty_ratio_;
  bool has_material_;
  bool checks_all_points_;        ///< for inversion, and not only those of the penalty
  std::vector<int> cell_numbers_; ///< in the partition
  Cells cells_;
  int n_law_points_ = 0;
  Pack squared_peaks_{};
  std::vector<Pack> penalties_; ///< κ at the penalty's points
  std::vector<Gradient> gradients_;
  std::vector<Gradient> stresses_;
  mutable std::vector<Gradient> law_stresses_;
  CellBatches<dim, cell_dim> batches_;
};

template <int dim>
void check_dimension(const StressRegion &region, const Mesh &mesh)
{
  const CellType type = mesh.blocks[region.block].type();
  if (!region.material) {
    if (type.dimension() != dim && type.dimension() != 1)
      region.active_stresses[0].fail(
          "", "An active stress needs a filled mesh or a curve, and "
              "this is a surface. Give it a Thickness and a Material, which make it a shell.");
    return;
  }
  const std::string model = region.material->choice("Model");
  const int cell_dim = Registry<MaterialKind<dim, dim>>::all().count(model) > 0 ? dim : 1;
  if (type.dimension() != cell_dim && mesh.blocks.size() > 1)
    region.material->fail("Model",
                          concat("The model ", model, " is not for the ", type.name(),
                                 " of this mesh. Give them a Material of their own, with On."));
  if (type.dimension() != cell_dim)
    region.material->fail(
        "Model", concat("The model ", model, " is for ",
                        cell_dim == 1 ? "curves" : concat("meshes of dimension ", dim),
                        ", and this mesh of ", type.name(), " has dimension ", type.dimension(),
                        cell_dim == dim && type.dimension() == dim - 1
                            ? ". For a shell, give the structure a Thickness. Otherwise check"
                            : ". Check",
                        " Dimension and the mesh; Gmsh saves only what is in a physical "
                        "group, once there is one."));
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
                 "Sets a penalty on changes of volume; -1 is none, and 0.4 is usual. Surface "
                 "coupling ignores it.");
  material.choice("Quadrature", {"Gauss", "nodal"}, "Gauss",
                  "Where the stress is evaluated. Surface coupling ignores it.");
  for (const auto &kind : Solids::all())
    kind.second.declare_parameters(material);
  for (const auto &kind : Curves::all())
    kind.second.declare_parameters(material);
}

template <int dim>
std::unique_ptr<Stress<dim>> Stress<dim>::create(const StressRegion &region, const SetUp &set_up)
{
  check_dimension<dim>(region, set_up.mesh);
  if (set_up.mesh.blocks[region.block].type().dimension() == dim)
    return std::make_unique<RegionStress<dim, dim>>(region, set_up);
  return std::make_unique<RegionStress<dim, 1>>(region, set_up);
}

template class Stress<2>;
template class Stress<3>;

} // namespace isochor
