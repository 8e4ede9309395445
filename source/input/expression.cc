#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/expression.h>
#include <isochor/input/spelling.h>
#include <isochor/input/symbols.h>

#include <cmath>

namespace isochor {
namespace {

[[gnu::cold]] void report_not_finite(const Expression::Compiled &compiled, int component)
{
  std::vector<std::string> arguments;
  if (compiled.depends_on_position)
    for (std::size_t d = 0; d < compiled.coordinate_names.size(); ++d)
      arguments.push_back(concat(compiled.coordinate_names[d], " = ", compiled.point[d]));
  if (compiled.depends_on_time)
    arguments.push_back(concat("t = ", compiled.time));
  std::string reason = compiled.symbols->explain_not_finite(compiled.components[component]);
  for (const auto &[variable, value] : compiled.variable_values)
    if (!std::isfinite(value))
      reason = concat("The field ", compiled.point_variables->names()[variable],
                      " has no value there. Check its Value, or that its file covers the mesh.");
  defer_error(InputError(concat(compiled.where, ": ", spelling::quote(compiled.texts[component]),
                                " is not finite", arguments.empty() ? "" : " at ", arguments, ". ",
                                reason)));
}

} // namespace

bool Expression::depends_on_position() const
{
  return compiled_ && compiled_->depends_on_position;
}

bool Expression::depends_on_time() const
{
  return compiled_ && compiled_->depends_on_time;
}

bool Expression::depends_on_step() const
{
  return compiled_ && compiled_->depends_on_step;
}

bool Expression::depends_on_argument(int i) const
{
  return compiled_ && compiled_->depends_on_argument[i];
}

void Expression::set_argument(int i, double value) const
{
  compiled_->arguments[i] = value;
}

double Expression::evaluate(const double *point, int n_coordinates, double time,
                            int component) const
{
  Compiled &compiled = *compiled_;
  for (int d = 0; d < 3; ++d)
    compiled.point[d] = d < n_coordinates ? point[d] : 0;
  if (!compiled.variable_values.empty())
    compiled.move_to(compiled.point);
  compiled.time = time;
  const double value = compiled.components[component]();
  if (std::isfinite(value))
    return value;
  report_not_finite(compiled, component);
  return 0;
}

} // namespace isochor
