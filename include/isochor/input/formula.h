#pragma once

#include <isochor/input/table.h>

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

namespace mu {
class Parser;
}

namespace isochor {

/// What is wrong with a formula. Whoever catches it knows the file and the line.
class FormulaError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// One scalar formula, compiled by muParser.
class Formula {
public:
  /// What a name stands for: a constant, a variable to read at each evaluation, or a table.
  using Meaning = std::variant<double, double *, Table *>;

  /// `look_up` is asked about each name that is not a built-in function, and throws a
  /// FormulaError for one that it does not know.
  Formula(const std::string &text, const std::function<Meaning(const std::string &)> &look_up);

  double operator()() const { return parser_ ? evaluate() : value_; }

  bool is_constant() const { return parser_ == nullptr; }

  /// Only if it is not constant.
  const mu::Parser &parser() const { return *parser_; }

  static std::vector<std::string> function_names();

private:
  double evaluate() const;

  std::shared_ptr<mu::Parser> parser_;
  double value_ = 0;
};

} // namespace isochor
