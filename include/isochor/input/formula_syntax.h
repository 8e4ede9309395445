#pragma once

#include <string>
#include <vector>

namespace isochor {

/// A formula in muParser's own spelling.
struct ScannedFormula {
  struct Name {
    std::string text;
    bool is_called; ///< followed by a bracket
  };

  std::string text;
  std::vector<Name> names;
};

/// Accepts `1d-3`, `&`, `|`, a Unicode minus and a space before a function's bracket. Throws a
/// FormulaError for the mistakes that muParser would accept, or explain badly.
ScannedFormula scan_formula(const std::string &text);

/// Splits at the commas or semicolons outside brackets, and insists on `n` components.
std::vector<std::string> split_components(const std::string &text, int n);

/// Whether a formula can refer to something by this name.
bool is_identifier(const std::string &text);

} // namespace isochor
