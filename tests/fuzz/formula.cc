#include <isochor/input/formula.h>
#include <isochor/input/formula_syntax.h>

#include "target.h"

#include <cmath>

namespace isochor::fuzz {
namespace {

double evaluate(const std::string &text, Formula::Meaning x)
{
  Table table({0, 1, 2}, {3, 5, 4});
  return Formula(text, [&](const std::string &name) -> Formula::Meaning {
    if (name == "x")
      return x;
    if (name == "f")
      return &table;
    throw FormulaError("Unknown name.");
  })();
}

} // namespace

void parse(const std::string &bytes)
{
  try {
    const std::string text = split_components(bytes, 1)[0];
    double x = 0.7;
    const double of_variable = evaluate(text, &x);
    const double of_constant = evaluate(text, x);
    require(of_variable == of_constant || (std::isnan(of_variable) && std::isnan(of_constant)),
            "a variable gives what its value would");
  } catch (const FormulaError &) {
  }
}

} // namespace isochor::fuzz
