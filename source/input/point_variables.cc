#include <isochor/input/point_variables.h>
#include <isochor/input/section_node.h>
#include <isochor/input/symbols.h>

namespace isochor {

void define_point_variables(const Section &section, std::weak_ptr<PointVariables> variables)
{
  Section::Node::of(section).point_variables = std::move(variables);
}

void check_variable_name(const Section &section, const std::string &name)
{
  Section::Node::of(section).symbols->check_new_name(name, section.locate());
}

double evaluate_unchecked(const Expression &expression, const Vec<3> &point, double time,
                          int component)
{
  Expression::Compiled &compiled = Expression::Compiled::of(expression);
  compiled.move_to(point);
  compiled.time = time;
  return compiled.components[component]();
}

void Expression::Compiled::read_point_variables()
{
  for (auto &[variable, value] : variable_values)
    value = point_variables->value(variable, point);
}

void Expression::Compiled::move_to(const Vec<3> &new_point)
{
  point = new_point;
  if (variable_values.empty())
    return;
  if (!depends_on_time && !depends_on_step) {
    read_point_variables();
    return;
  }
  const auto [place, is_new] = places.try_emplace(point, remembered.size());
  if (is_new) {
    read_point_variables();
    for (const auto &variable : variable_values)
      remembered.push_back(variable.second);
  }
  const double *next = &remembered[place->second];
  for (auto &variable : variable_values)
    variable.second = *next++;
}

} // namespace isochor
