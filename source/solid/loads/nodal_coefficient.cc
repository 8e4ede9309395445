#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/solid/loads/nodal_coefficient.h>
#include <isochor/solid/loads/point_values.h>

namespace isochor {

NodalCoefficient::NodalCoefficient(const Section &section, const std::string &entry, int dim,
                                   const WeightedNodes &nodes)
    : expression_(section.expression(entry, Variables::reference, dim)),
      location_(section.locate(entry)), values_(nodes.size())
{
  evaluate(nodes);
}

bool NodalCoefficient::is_zero() const
{
  return !expression_.depends_on_position() && !expression_.depends_on_step() && expression_() == 0;
}

void NodalCoefficient::step_changed(const WeightedNodes &nodes)
{
  if (expression_.depends_on_step())
    evaluate(nodes);
}

void NodalCoefficient::evaluate(const WeightedNodes &nodes)
{
  const PointValues coefficient(expression_, 1, nodes.reference);
  double least = 0;
  for (int i = 0; i < nodes.size(); ++i) {
    least = std::min(least, *coefficient[i]);
    values_[i] = *coefficient[i] * nodes.weights[i];
  }
  if (least < 0)
    defer_error(InputError(concat(location_, ": The value ", least,
                                  " is negative. Give one that is zero or positive.")));
}

} // namespace isochor
