#include <isochor/extension/argument.h>
#include <isochor/extension/reserved_names.h>
#include <isochor/input/spelling.h>
#include <isochor/solid/materials/material.h>

#include <stdexcept>

namespace isochor::extension::detail {
namespace {

std::map<std::string, Law> &laws()
{
  static std::map<std::string, Law> by_model;
  return by_model;
}

/// Copies packs of points into the rows of a batch, and the law's stresses back.
template <int dim>
class UserMaterial : public Material<dim> {
public:
  static void declare_parameters(Schema &material)
  {
    for (const auto &[model, law] : laws()) {
      material.user_choice("Model", model);
      declare_entries(law, {"Model", model}, reserved::material_entries, material);
    }
  }

  explicit UserMaterial(const Section &section)
      : law_(laws().at(section.choice("Model"))), arguments_(read_arguments(law_, section, dim)),
        batch_(batch_length(arguments_))
  {
    std::fill_n(&batch_[row(2, 2)], batch_size, 1);
    for (const Argument &argument : arguments_)
      if (!argument.is_uniform())
        n_stored_ += argument.is_steady() ? argument.n_rows() : dim;
      else if (argument.is_steady())
        argument.fill(argument.value({}, 0), batch_.data(), 0, batch_size);

    for (const Law::Declaration &entry : law_.entries)
      if (entry.kind == Kind::positive && spelling::folded(entry.name) == "shear modulus")
        shear_modulus_ = section.number(entry.name);
    if (shear_modulus_ == 0 && section.number("Numerical Poisson ratio") != -1)
      section.fail("Numerical Poisson ratio", "The penalty is scaled by a constant Shear modulus, "
                                              "which this model lacks. Remove the entry.");
  }

  double shear_modulus(const double * /*stored*/) const override { return shear_modulus_; }

  /// For each argument that varies in space, its value if it is steady, and else the point.
  int n_stored() const override { return n_stored_; }

  void evaluate_stored(const Point &reference, double *values) const override
  {
    for (const Argument &argument : arguments_)
      if (!argument.is_uniform())
        values = argument.is_steady()
                     ? std::copy_n(argument.value(reference, 0).begin(), argument.n_rows(), values)
                     : std::copy_n(reference.begin(), dim, values);
  }

  void sample_moduli(const Point &reference, double time,
                     std::vector<double> &values) const override
  {
    for (const Argument &argument : arguments_)
      if (!argument.is_steady())
        std::copy_n(argument.value(reference, time).begin(), argument.n_rows(),
                    std::back_inserter(values));
  }

  void set_time(double time) override
  {
    time_ = time;
    for (const Argument &argument : arguments_)
      if (argument.is_uniform() && !argument.is_steady())
        argument.fill(argument.value({}, time), batch_.data(), 0, batch_size);
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    constexpr int packs_per_batch = batch_size / width;
    std::array<double, 9 * batch_size> results;
    for (int first = 0; first < points.n_packs; first += packs_per_batch) {
      const int n_packs = std::min(packs_per_batch, points.n_packs - first);
      for (int p = 0; p < n_packs; ++p) {
        for (int i = 0; i < dim; ++i)
          for (int j = 0; j < dim; ++j)
            simd::store(&batch_[row(i, j) + p * width],
                        points.deformation_gradient[first + p](i, j));
        copy_stored(points.stored_at(first + p), p * width);
      }
      law_.apply(n_packs * width, batch_.data(), results.data());
      for (int p = 0; p < n_packs; ++p)
        for (int i = 0; i < dim; ++i)
          for (int j = 0; j < dim; ++j)
            stress[first + p](i, j) = simd::load(&results[row(i, j) + p * width]);
    }
  }

private:
  static constexpr std::size_t width = simd::width;
  static_assert(batch_size % width == 0);

  static constexpr std::size_t row(int i, int j) { return (3 * i + j) * batch_size; }

  /// Fills in the arguments that vary in space, for the pack that begins at `place` in the batch.
  void copy_stored(const simd::Pack *stored, std::size_t place) const
  {
    for (const Argument &argument : arguments_) {
      if (argument.is_uniform())
        continue;
      if (argument.is_steady()) {
        for (std::size_t r = 0; r < argument.n_rows(); ++r)
          simd::store(&batch_[(argument.first_row() + r) * batch_size + place], *stored++);
      } else {
        for (std::size_t lane = 0; lane < width; ++lane) {
          Vector reference{};
          for (int d = 0; d < dim; ++d)
            reference[d] = stored[d][lane];
          argument.fill(argument.value(reference, time_), batch_.data(), place + lane,
                        place + lane + 1);
        }
        stored += dim;
      }
    }
  }

  const Law &law_;
  std::vector<Argument> arguments_;
  mutable std::vector<double> batch_;
  int n_stored_ = 0;
  double shear_modulus_ = 0;
  double time_ = 0;
};

} // namespace

void add_material(const std::string &model, Law law)
{
  std::vector<std::string> taken = reserved::models;
  for (const auto &earlier : laws())
    taken.push_back(earlier.first);
  if (spelling::find(model, taken) >= 0)
    throw std::invalid_argument("There is already a model '" + model + "'. Choose another name.");
  laws().emplace(model, std::move(law));
  Registry<MaterialKind<2, 2>>::replace(model, MaterialKind<2, 2>::of<UserMaterial<2>>());
  Registry<MaterialKind<3, 3>>::replace(model, MaterialKind<3, 3>::of<UserMaterial<3>>());
}

} // namespace isochor::extension::detail
