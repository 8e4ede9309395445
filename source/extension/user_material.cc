#include <isochor/extension/argument.h>
#include <isochor/input/spelling.h>
#include <isochor/solid/materials/material.h>
#include <isochor/solid/stress.h>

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
    for (const auto &[model, law] : laws())
      declare_entries(law, material);
  }

  explicit UserMaterial(const Section &section)
      : law_(laws().at(section.choice("Model"))), arguments_(read_arguments(law_, section, dim)),
        batch_(batch_length(arguments_))
  {
    std::fill_n(&batch_[row(2, 2)], batch_size, 1);
    for (const Argument &argument : arguments_)
      if (!argument.is_uniform())
        n_fields_ += argument.is_steady() ? argument.n_rows() : dim;
      else if (argument.is_steady())
        argument.fill(argument.value({}, 0), batch_.data(), 0, batch_size);

    for (const Law::Declaration &entry : law_.entries)
      if (entry.kind == Kind::positive && spelling::folded(entry.name) == "shear modulus")
        shear_modulus_ = section.number(entry.name);
    if (shear_modulus_ == 0 && section.number("Numerical Poisson ratio") != -1)
      section.fail("Numerical Poisson ratio", "The penalty is scaled by a constant Shear modulus, "
                                              "which this model lacks. Remove the entry.");
  }

  double shear_modulus() const override { return shear_modulus_; }

  /// For each argument that varies in space, its value if it is steady, and else the point.
  int n_fields() const override { return n_fields_; }

  void evaluate_fields(const Point &reference, double *values) const override
  {
    for (const Argument &argument : arguments_)
      if (!argument.is_uniform())
        values = argument.is_steady()
                     ? std::copy_n(argument.value(reference, 0).begin(), argument.n_rows(), values)
                     : std::copy_n(reference.begin(), dim, values);
  }

  void compute_stress(const typename Material<dim>::Points &points,
                      Tensor<dim> *stress) const override
  {
    for (const Argument &argument : arguments_)
      if (argument.is_uniform() && !argument.is_steady())
        argument.fill(argument.value({}, points.time), batch_.data(), 0, batch_size);

    constexpr int packs_per_batch = batch_size / width;
    std::array<double, 9 * batch_size> results;
    for (int first = 0; first < points.n_packs; first += packs_per_batch) {
      const int n_packs = std::min(packs_per_batch, points.n_packs - first);
      for (int p = 0; p < n_packs; ++p) {
        for (int i = 0; i < dim; ++i)
          for (int j = 0; j < dim; ++j)
            simd::store(&batch_[row(i, j) + p * width],
                        points.deformation_gradient[first + p](i, j));
        copy_fields(points.fields + (first + p) * n_fields_, points.time, p * width);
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

  /// Of the one pack that begins at this place in the batch.
  void copy_fields(const simd::Pack *fields, double time, std::size_t place) const
  {
    for (const Argument &argument : arguments_) {
      if (argument.is_uniform())
        continue;
      if (argument.is_steady()) {
        for (std::size_t r = 0; r < argument.n_rows(); ++r)
          simd::store(&batch_[(argument.first_row() + r) * batch_size + place], *fields++);
      } else {
        for (std::size_t lane = 0; lane < width; ++lane) {
          Vector reference{};
          for (int d = 0; d < dim; ++d)
            reference[d] = fields[d][lane];
          argument.fill(argument.value(reference, time), batch_.data(), place + lane,
                        place + lane + 1);
        }
        fields += dim;
      }
    }
  }

  const Law &law_;
  std::vector<Argument> arguments_;
  mutable std::vector<double> batch_;
  int n_fields_ = 0;
  double shear_modulus_ = 0;
};

} // namespace

void add_material(const std::string &model, Law law)
{
  Schema material;
  Stress<2>::declare_parameters(material);
  if (spelling::find(model, material.find_entry("Model")->choices) >= 0)
    throw std::invalid_argument("There is already a model '" + model + "'. Choose another name.");
  laws().emplace(model, std::move(law));
  register_material<UserMaterial>(model);
}

} // namespace isochor::extension::detail
