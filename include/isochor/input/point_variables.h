#pragma once

#include <isochor/input/section.h>

#include <memory>
#include <string>
#include <vector>

namespace isochor {

/// Functions of the reference position that expressions may use by name, beside X, Y and Z.
class PointVariables {
public:
  virtual ~PointVariables() = default;

  virtual const std::vector<std::string> &names() const = 0;

  /// NaN where it has none.
  virtual double value(int variable, const Vec<3> &point) = 0;
};

/// For the expressions that the section and its subsections compile from now on. They must not
/// outlive the variables.
void define_point_variables(const Section &section, std::weak_ptr<PointVariables> variables);

/// Refuses a name that a formula could not use, or would take for something else.
void check_variable_name(const Section &section, const std::string &name);

/// A value that is not finite comes back as it is, and is no error.
double evaluate_unchecked(const Expression &expression, const Vec<3> &point, double time = 0,
                          int component = 0);

} // namespace isochor
