#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/mesh.h>
#include <isochor/solid/materials/coefficients.h>

namespace isochor {
namespace {

/// The sine of an angle. Below it the rounding of a file's data would decide the direction.
constexpr double least_sine = 1e-4;

} // namespace

template <int dim>
Modulus Coefficients<dim>::modulus(const Section &section, const std::string &entry, Range range)
{
  Expression expression = section.expression(entry, Variables::reference, dim);
  if (!expression.depends_on_position())
    return {section.number(entry, range)};
  if (expression.depends_on_step())
    section.fail(entry, "A modulus cannot follow an automatic dt. Write it without dt, or set "
                        "Time/Step.");
  varying_.push_back({section, entry, std::move(expression), Kind::modulus, range, size_});
  return {0, size_++};
}

template <int dim>
Direction<dim> Coefficients<dim>::direction(const Section &section, const std::string &entry)
{
  return add_direction(section, entry, Kind::direction);
}

template <int dim>
Direction<dim> Coefficients<dim>::direction_across_fibre(const Section &section,
                                                         const std::string &entry)
{
  return add_direction(section, entry, Kind::direction_across_fibre);
}

template <int dim>
Direction<dim> Coefficients<dim>::add_direction(const Section &section, const std::string &entry,
                                                Kind kind)
{
  const Direction<dim> direction{size_};
  varying_.push_back({section, entry, section.expression(entry, Variables::reference, dim, dim),
                      kind, Range::any, size_});
  size_ += dim;
  if (!fibre_)
    fibre_ = direction;
  return direction;
}

template <int dim>
void Coefficients<dim>::evaluate(const Point &reference, double *stored) const
{
  for (const Varying &varying : varying_) {
    if (varying.kind != Kind::modulus) {
      evaluate_direction(varying, reference, stored);
      continue;
    }
    const double value = stored[varying.place] = varying.expression(reference);
    if ((varying.range == Range::positive && value <= 0) ||
        (varying.range == Range::non_negative && value < 0))
      varying.section.fail(
          varying.entry, concat("The value is ", value, locate(reference), ". It must be ",
                                varying.range == Range::positive ? "positive" : "zero or positive",
                                " throughout the material."));
  }
}

template <int dim>
void Coefficients<dim>::evaluate_direction(const Varying &direction, const Point &reference,
                                           double *stored) const
{
  Point vector{};
  for (int d = 0; d < dim; ++d)
    vector[d] = direction.expression(reference, 0, d);
  double length = std::hypot(vector[0], vector[1], vector[2]);
  if (length == 0)
    direction.section.fail(direction.entry,
                           "The direction has zero length" + locate(reference) +
                               ". Give one that vanishes nowhere in the material.");
  if (direction.kind == Kind::direction_across_fibre && fibre_) {
    Point fibre{};
    std::copy_n(stored + fibre_->place, dim, fibre.begin());
    const double along = dot(vector, fibre);
    for (int d = 0; d < dim; ++d)
      vector[d] = (vector[d] - along * fibre[d]) / length;
    length = norm(vector);
    if (length < least_sine)
      direction.section.fail(direction.entry, "The direction is parallel to the fibre" +
                                                  locate(reference) +
                                                  ". Give one that lies across it everywhere.");
  }
  for (int d = 0; d < dim; ++d)
    stored[direction.place + d] = vector[d] / length;
}

template <int dim>
std::string Coefficients<dim>::locate(const Point &reference) const
{
  return size_ == 0 ? "" : " at " + format_point(reference, dim);
}

template class Coefficients<2>;
template class Coefficients<3>;

} // namespace isochor
