#include <isochor/input/formula.h>
#include <isochor/input/formula_syntax.h>
#include <isochor/input/spelling.h>

#include <muParser.h>

#include <cmath>
#include <cstring>
#include <map>

namespace isochor {
namespace {
using spelling::quote;

/// Takes the round-off out of a whole number, so that ceil(0.3/0.1) is the same in any units.
double snapped(double x)
{
  const double whole = std::round(x);
  return std::abs(x - whole) <= 1e-14 * std::abs(x) ? whole : x;
}

/// The least (sign = -1) or greatest (+1) argument. A NaN among them is not hidden.
template <int sign>
double extreme(const double *arguments, int n)
{
  double result = arguments[0];
  for (int i = 1; i < n; ++i)
    if (sign * arguments[i] > sign * result || std::isnan(arguments[i]))
      result = arguments[i];
  return result;
}

using Function = std::variant<mu::fun_type1, mu::fun_type2, mu::fun_type3, mu::multfun_type>;

/// Their names are reserved, so a further one would break the files that use it as a constant.
const std::map<std::string, Function> &functions()
{
  static const std::map<std::string, Function> all = {
      {"sin", +[](double x) { return std::sin(x); }},
      {"cos", +[](double x) { return std::cos(x); }},
      {"tan", +[](double x) { return std::tan(x); }},
      {"cot", +[](double x) { return 1 / std::tan(x); }},
      {"sec", +[](double x) { return 1 / std::cos(x); }},
      {"csc", +[](double x) { return 1 / std::sin(x); }},
      {"asin", +[](double x) { return std::asin(x); }},
      {"acos", +[](double x) { return std::acos(x); }},
      {"atan", +[](double x) { return std::atan(x); }},
      {"atan2", +[](double y, double x) { return std::atan2(y, x); }},
      {"sinh", +[](double x) { return std::sinh(x); }},
      {"cosh", +[](double x) { return std::cosh(x); }},
      {"tanh", +[](double x) { return std::tanh(x); }},
      {"asinh", +[](double x) { return std::asinh(x); }},
      {"acosh", +[](double x) { return std::acosh(x); }},
      {"atanh", +[](double x) { return std::atanh(x); }},
      {"exp", +[](double x) { return std::exp(x); }},
      {"log", +[](double x) { return std::log(x); }},
      {"ln", +[](double x) { return std::log(x); }},
      {"log2", +[](double x) { return std::log2(x); }},
      {"log10", +[](double x) { return std::log10(x); }},
      {"sqrt", +[](double x) { return std::sqrt(x); }},
      {"pow", +[](double x, double y) { return std::pow(x, y); }},
      {"erf", +[](double x) { return std::erf(x); }},
      {"erfc", +[](double x) { return std::erfc(x); }},
      {"abs", +[](double x) { return std::abs(x); }},
      {"sign", +[](double x) { return x > 0 ? 1 : (x < 0 ? -1 : x); }},
      {"ceil", +[](double x) { return std::ceil(snapped(x)); }},
      {"floor", +[](double x) { return std::floor(snapped(x)); }},
      {"int", +[](double x) { return std::round(x); }},
      {"round", +[](double x) { return std::round(x); }},
      {"rint", +[](double x) { return std::floor(x + 0.5); }},
      {"mod", +[](double x, double y) { return x - y * std::floor(x / y); }},
      {"if", +[](double condition, double a, double b) { return condition != 0 ? a : b; }},
      {"min", &extreme<-1>},
      {"max", &extreme<1>}};
  return all;
}

double interpolate(void *table, double time)
{
  return (*static_cast<const Table *>(table))(time);
}

/// Returns whether the name is a variable.
bool define(mu::Parser &parser, const ScannedFormula::Name &name,
            const std::function<Formula::Meaning(const std::string &)> &look_up)
{
  const auto function = functions().find(name.text);
  const auto meaning = function == functions().end() ? look_up(name.text) : Formula::Meaning();
  const bool is_callable =
      function != functions().end() || std::holds_alternative<Table *>(meaning);
  if (is_callable && !name.is_called)
    throw FormulaError(quote(name.text) + " needs an argument, as in " + name.text + "(t).");
  if (!is_callable && name.is_called)
    throw FormulaError(quote(name.text) + " is not a function. Write * for a product.");

  if (function != functions().end())
    std::visit([&](auto pointer) { parser.DefineFun(name.text, pointer); }, function->second);
  else if (is_callable)
    parser.DefineFunUserData(name.text, interpolate, std::get<Table *>(meaning), false);
  else if (const double *value = std::get_if<double>(&meaning))
    parser.DefineConst(name.text, *value);
  else
    parser.DefineVar(name.text, std::get<double *>(meaning));
  return std::holds_alternative<double *>(meaning);
}

/// Replaces each "^2" that is a whole exponent by "#", which no formula may hold.
std::string mark_squares(std::string text)
{
  for (std::size_t at = text.find("^2"); at != std::string::npos; at = text.find("^2", at + 1)) {
    const std::size_t next = text.find_first_not_of(' ', at + 2);
    if (next == std::string::npos || std::strchr("+-*/<>=!&|?:,)", text[next]))
      text.replace(at, 2, "# ");
  }
  return text;
}

} // namespace

Formula::Formula(const std::string &text,
                 const std::function<Meaning(const std::string &)> &look_up)
    : parser_(std::make_shared<mu::Parser>())
{
  const ScannedFormula scanned = scan_formula(text);
  bool has_variable = false;
  try {
    parser_->ClearFun();
    parser_->ClearConst();
    for (const ScannedFormula::Name &name : scanned.names)
      has_variable |= define(*parser_, name, look_up);
    // muParser's optimiser turns (x - a)/b into x/b - a/b, which is not zero at x = a, and
    // truncates the operands of && and ||.
    parser_->EnableOptimizer(false);
    // Without it a square would call pow(), which takes ten times as long as the product.
    parser_->DefinePostfixOprt("#", [](double x) { return x * x; });
    parser_->SetExpr(mark_squares(scanned.text));
    value_ = parser_->Eval();
  } catch (const mu::ParserError &error) {
    // muParser's positions refer to the scanned text, not to the user's.
    std::string reason = error.GetMsg();
    for (const char *tail : {" found at", " at position", " at expression position"})
      reason = reason.substr(0, reason.find(tail));
    reason.erase(reason.find_last_not_of(". ") + 1);
    throw FormulaError(quote(text) + " does not parse: " + reason +
                       ". Check its operators, brackets and arguments.");
  }
  if (!has_variable)
    parser_.reset();
}

double Formula::evaluate() const
{
  return parser_->Eval();
}

std::vector<std::string> Formula::function_names()
{
  std::vector<std::string> names;
  for (const auto &function : functions())
    names.push_back(function.first);
  return names;
}

} // namespace isochor
