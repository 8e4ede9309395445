#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/formula_syntax.h>
#include <isochor/input/spelling.h>
#include <isochor/input/symbols.h>

#include <algorithm>
#include <cmath>

namespace isochor {
namespace {
using spelling::quote;

constexpr std::size_t max_chain_length = 100;
constexpr double pi = 3.14159265358979323846;

bool contains(const std::vector<std::string> &names, const std::string &name)
{
  return std::find(names.begin(), names.end(), name) != names.end();
}

bool is_variable(const std::string &name)
{
  return contains({"t", "x", "y", "z", "X", "Y", "Z", "s1", "s2", "s3"}, name);
}

std::vector<std::string> coordinate_names(Variables variables, int n)
{
  std::vector<std::string> names;
  if (variables == Variables::space || variables == Variables::space_time)
    names = {"x", "y", "z"};
  else if (variables == Variables::reference || variables == Variables::reference_time)
    names = {"X", "Y", "Z"};
  else if (variables == Variables::unit_coordinates)
    names = {"s1", "s2", "s3"};
  names.resize(std::min<std::size_t>(names.size(), n));
  return names;
}

bool has_time(Variables variables)
{
  return variables == Variables::time || variables == Variables::space_time ||
         variables == Variables::reference_time;
}

} // namespace

void Symbols::check_new_name(const std::string &name, const std::string &where) const
{
  if (!is_identifier(name))
    throw InputError(where + ": A formula cannot refer to " + quote(name) +
                     ". Use only a-z, A-Z, digits and _, and do not start with a digit.");
  const auto refuse_if = [&](bool is_taken, const char *owner) {
    if (is_taken)
      throw InputError(
          concat(where, ": ", quote(name), " is already ", owner, ". Choose another name."));
  };
  refuse_if(is_variable(name) || name == "dx" || name == "dt", "a variable");
  refuse_if(name == "pi" || constants_.count(name) > 0, "a constant");
  refuse_if(tables_.count(name) > 0, "a table");
  refuse_if(contains(Formula::function_names(), name), "a function");
}

void Symbols::add_constant(const std::string &name, const std::string &text,
                           const std::string &where)
{
  check_new_name(name, where);
  constants_.emplace(name, Constant{text, where});
}

void Symbols::add_table(const std::string &name, Table table, const std::string &where)
{
  check_new_name(name, where);
  tables_.emplace(name, std::move(table));
}

void Symbols::forget_values()
{
  for (auto &constant : constants_)
    constant.second.meaning.reset();
}

void Symbols::define_dx(double dx)
{
  dx_ = dx;
  forget_values();
}

void Symbols::define_dt(double dt)
{
  fixed_dt_ = dt;
  forget_values();
}

void Symbols::define_dt(std::shared_ptr<VaryingStep> dt)
{
  varying_dt_ = std::move(dt);
  forget_values();
}

Formula::Meaning Symbols::look_up(const std::string &name, const Use &use)
{
  if (name == "pi")
    return pi;
  if (name == "dx" && dx_)
    return *dx_;
  if (name == "dt" && varying_dt_)
    return varying_dt_->variable();
  if (name == "dt" && fixed_dt_)
    return *fixed_dt_;
  if (const auto table = tables_.find(name); table != tables_.end())
    return &table->second;
  if (const auto constant = constants_.find(name); constant != constants_.end()) {
    constant->second.is_used = true;
    return resolve(name, use);
  }
  if (name == "dx" || name == "dt")
    throw InputError(concat(
        use.where, ": This uses ", name,
        use.chain.empty() ? "" : " through the constant " + quote(use.chain.back()), ", but ",
        name == "dx" ? "the cell width is not known until Grid has been read"
                     : "the step is not known until Grid and Time have been read",
        ". Write the value without ", name, "."));
  throw FormulaError(explain_unknown(name, use));
}

Formula::Meaning Symbols::resolve(const std::string &name, Use use)
{
  Constant &constant = constants_.at(name);
  if (constant.meaning)
    return *constant.meaning;
  try {
    if (contains(use.chain, name)) {
      std::string circle;
      for (auto link = std::find(use.chain.begin(), use.chain.end(), name); link != use.chain.end();
           ++link)
        circle += *link + " -> ";
      throw FormulaError("Constants depend on each other in a circle: " + circle + name +
                         ". Give one of them a value of its own.");
    }
    if (use.chain.size() == max_chain_length)
      throw FormulaError(concat("Constants are nested deeper than the limit of ", max_chain_length,
                                ". Give this one a value of its own."));
    use.chain.push_back(name);
    use.variables.clear();
    const Formula formula(split_components(constant.text, 1)[0],
                          [&](const std::string &other) { return look_up(other, use); });
    if (!formula.is_constant())
      constant.meaning = varying_dt_->variable_of(formula);
    else if (std::isfinite(formula()))
      constant.meaning = formula();
    else
      throw FormulaError(quote(constant.text) + " is not finite. " + explain_not_finite(formula));
  } catch (const FormulaError &error) {
    throw InputError(constant.where + ": " + error.what());
  }
  return *constant.meaning;
}

std::string Symbols::explain_unknown(const std::string &name, const Use &use) const
{
  if (is_variable(name) && use.variables.empty())
    return "This is a plain number, so it cannot depend on " + name + ". Write it without.";
  if (is_variable(name))
    return concat(quote(name), " is not a variable here. Use ", use.variables, ".");
  std::vector<std::string> names = use.variables;
  for (const auto &constant : constants_)
    names.push_back(constant.first);
  for (const auto &table : tables_)
    names.push_back(table.first);
  names.insert(names.end(), {"pi", "dx", "dt"});
  for (const std::string &function : Formula::function_names())
    names.push_back(function);
  const std::string suggestion = spelling::suggestion(name, names);
  return "Unknown name " + quote(name) + "." +
         (suggestion.empty() ? " Define it in subsection Constants, or as a Table." : suggestion);
}

std::string Symbols::explain_not_finite(const Formula &formula) const
{
  if (!formula.is_constant()) {
    for (const auto &table : tables_)
      table.second.take_miss();
    formula();
  }
  for (const auto &[name, table] : tables_)
    if (const std::optional<double> time = table.take_miss())
      return concat("Table ", name, " runs from ", table.first_time(), " to ", table.last_time(),
                    " and has no value at ", *time,
                    ". Extend it, give it a Period, or set its Outside to hold.");
  return "Look for a division by zero, an overflow, or a root or logarithm of a negative number.";
}

void Symbols::check_constants()
{
  for (const auto &[name, constant] : constants_)
    resolve(name, {constant.where, {}, {}});
}

Expression Symbols::compile(const std::string &text, Variables variables, int n_coordinates,
                            int n_components, const std::vector<std::string> &argument_names,
                            const std::string &where, PointVariables *point_variables)
{
  const auto compiled = std::make_shared<Expression::Compiled>();
  compiled->symbols = shared_from_this();
  compiled->where = where;
  compiled->coordinate_names = coordinate_names(variables, n_coordinates);
  Use use{where, compiled->coordinate_names, {}};
  if (has_time(variables))
    use.variables.emplace_back("t");
  use.variables.insert(use.variables.end(), argument_names.begin(), argument_names.end());
  std::vector<std::string> point_names;
  if (point_variables &&
      (variables == Variables::reference || variables == Variables::reference_time))
    point_names = point_variables->names();
  use.variables.insert(use.variables.end(), point_names.begin(), point_names.end());
  compiled->point_variables = point_variables;
  compiled->arguments.resize(argument_names.size());
  compiled->depends_on_argument.resize(argument_names.size());

  const auto meaning_of = [&](const std::string &name) -> Formula::Meaning {
    if (name == "t" && has_time(variables)) {
      compiled->depends_on_time = true;
      return &compiled->time;
    }
    for (std::size_t d = 0; d < compiled->coordinate_names.size(); ++d)
      if (name == compiled->coordinate_names[d]) {
        compiled->depends_on_position = true;
        return &compiled->point[d];
      }
    for (std::size_t i = 0; i < point_names.size(); ++i)
      if (name == point_names[i]) {
        compiled->depends_on_position = true;
        return &compiled->variable_values[static_cast<int>(i)];
      }
    const bool is_users_own = constants_.count(name) > 0 || tables_.count(name) > 0;
    for (std::size_t i = 0; i < argument_names.size() && !is_users_own; ++i)
      if (name == argument_names[i]) {
        compiled->depends_on_argument[i] = true;
        return &compiled->arguments[i];
      }
    const Formula::Meaning meaning = look_up(name, use);
    compiled->depends_on_step |= std::holds_alternative<double *>(meaning);
    return meaning;
  };
  try {
    compiled->texts = split_components(text, n_components);
    for (const std::string &component : compiled->texts) {
      const Formula &formula = compiled->components.emplace_back(component, meaning_of);
      if (formula.is_constant() && !std::isfinite(formula()))
        throw FormulaError(quote(component) + " is not finite. " + explain_not_finite(formula));
    }
  } catch (const FormulaError &error) {
    throw InputError(where + ": " + error.what());
  }
  return Expression(compiled);
}

} // namespace isochor
