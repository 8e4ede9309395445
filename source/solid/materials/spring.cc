#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/pack_expression.h>
#include <isochor/input/point_variables.h>
#include <isochor/solid/materials/material.h>

namespace isochor {
namespace {

using simd::Pack;

/// A rest stretch that changes in time, as that of a muscle does.
class VaryingRestStretch {
public:
  VaryingRestStretch(const Section &section, const Expression &expression)
      : where_(section.locate("Rest stretch")), expression_(expression), values_(expression)
  {
    if (expression.depends_on_step())
      section.fail("Rest stretch", "A rest stretch cannot follow an automatic dt. Write it without "
                                   "dt, or set Time/Step.");
  }

  int n_stored() const { return values_.n_stored(); }

  void evaluate_stored(const Point &reference, double *stored)
  {
    values_.evaluate_stored(reference, stored);
  }

  void set_time(double time)
  {
    time_ = time;
    values_.set_time(time);
  }

  /// As PackExpression::evaluate(). A negative value goes to defer_error().
  const Pack *evaluate(int n_packs, const Pack *stored, int stride)
  {
    const Pack *values = values_.evaluate(n_packs, stored, stride, nullptr);
    Pack least{};
    for (int q = 0; q < n_packs; ++q)
      least = simd::min(least, values[q]);
    for (int lane = 0; lane < simd::width; ++lane)
      if (least[lane] < 0) {
        defer_error(InputError(concat(where_, ": The value is ", least[lane], " at t = ", time_,
                                      ". It must be zero or positive at all times; max(0, ...) "
                                      "keeps it so.")));
        break;
      }
    return values;
  }

  /// The tension at the reference length, over the stiffness.
  double strain(const Point &reference, double time) const
  {
    const double value = evaluate_unchecked(expression_, reference, time);
    return std::isfinite(value) ? 1 - value : 0;
  }

private:
  std::string where_;
  Expression expression_;
  PackExpression values_;
  double time_ = 0;
};

/// W = (k/2)(stretch − rest stretch)² per reference length. A cord has none below its rest stretch.
template <int dim>
class Spring : public Material<dim, 1> {
public:
  using Points = typename Material<dim, 1>::Points;

  static void declare_parameters(Schema &material)
  {
    material.entry("Stiffness", "", "A spring's tension per unit of stretch.");
    material.entry("Rest stretch", "1",
                   "The stretch at which a spring is slack, as a function of X, Y, Z and t.");
    material.entry("Tension only", "false",
                   "Whether a spring is a cord, which has no force below its rest stretch.");
  }

  explicit Spring(const Section &section)
      : stiffness_(this->coefficients.modulus(section, "Stiffness", Range::positive)),
        is_cord_(section.flag("Tension only"))
  {
    const Expression rest = section.expression("Rest stretch", Variables::reference_time, dim);
    if (rest.depends_on_time())
      varying_ = std::make_unique<VaryingRestStretch>(section, rest);
    else
      rest_stretch_ = this->coefficients.modulus(section, "Rest stretch", Range::non_negative);
  }

  int n_stored() const override
  {
    return this->coefficients.size() + (varying_ ? varying_->n_stored() : 0);
  }

  void evaluate_stored(const Point &reference, double *stored) const override
  {
    this->coefficients.evaluate(reference, stored);
    if (varying_)
      varying_->evaluate_stored(reference, stored + this->coefficients.size());
  }

  void set_time(double time) override
  {
    if (varying_)
      varying_->set_time(time);
  }

  void compute_stress(const Points &points, Tensor<dim, 1> *stress) const override
  {
    if (varying_) {
      const Pack *rest = varying_->evaluate(
          points.n_packs, points.stored + this->coefficients.size(), points.n_stored);
      compute_tension(points, stress, [&](int q) { return rest[q]; });
    } else {
      compute_tension(points, stress, [&](int q) { return rest_stretch_(points.stored_at(q)); });
    }
  }

  void sample_moduli(const Point &reference, double time,
                     std::vector<double> &values) const override
  {
    if (varying_)
      values.push_back(varying_->strain(reference, time));
  }

private:
  template <class RestStretch>
  void compute_tension(const Points &points, Tensor<dim, 1> *stress,
                       const RestStretch &rest_stretch) const
  {
    for (int q = 0; q < points.n_packs; ++q) {
      const Tensor<dim, 1> &F = points.deformation_gradient[q];
      const Pack stretch = simd::sqrt(norm_square(F));
      Pack rest_share = stretch > 0 ? rest_stretch(q) / stretch : Pack{};
      if (is_cord_ && this->slack != Material<dim, 1>::Slack::taut)
        rest_share = simd::min(rest_share, simd::broadcast(1));
      stress[q] = (stiffness_(points.stored_at(q)) * (1 - rest_share)) * F;
    }
  }

  Modulus stiffness_;
  bool is_cord_;
  Modulus rest_stretch_;
  std::unique_ptr<VaryingRestStretch> varying_; ///< in place of `rest_stretch_`
};

const bool registered = register_material<Spring>("spring");

} // namespace
} // namespace isochor
