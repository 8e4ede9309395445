#pragma once

#include <isochor/input/expression.h>
#include <isochor/input/formula.h>
#include <isochor/input/point_variables.h>
#include <isochor/input/table.h>
#include <isochor/input/varying_step.h>

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

namespace isochor {

/// The names that the expressions of one parameter file share: constants, tables, `dx` and `dt`.
/// `where` is always the start of a message, as Section::locate() gives it.
class Symbols : public std::enable_shared_from_this<Symbols> {
public:
  /// A constant is evaluated when it is first used, so their order does not matter.
  void add_constant(const std::string &name, const std::string &text, const std::string &where);
  void add_table(const std::string &name, Table table, const std::string &where);

  void define_dx(double dx);
  void define_dt(double dt);
  void define_dt(std::shared_ptr<VaryingStep> dt);

  Expression compile(const std::string &text, Variables variables, int n_coordinates,
                     int n_components, const std::vector<std::string> &argument_names,
                     const std::string &where, PointVariables *point_variables);

  void check_new_name(const std::string &name, const std::string &where) const;

  /// Throws for the first constant that has no value, whether it is used or not.
  void check_constants();

  bool is_used(const std::string &constant) const { return constants_.at(constant).is_used; }

  /// Says why a formula is not finite, and the cure.
  std::string explain_not_finite(const Formula &formula) const;

private:
  struct Constant {
    std::string text;
    std::string where;
    bool is_used = false;
    std::optional<Formula::Meaning> meaning = std::nullopt;
  };

  /// Where a name is looked up from: an entry, through a chain of constants.
  struct Use {
    std::string where;
    std::vector<std::string> variables;
    std::vector<std::string> chain;
  };

  void forget_values();
  Formula::Meaning look_up(const std::string &name, const Use &use);
  Formula::Meaning resolve(const std::string &name, Use use);
  std::string explain_unknown(const std::string &name, const Use &use) const;

  std::map<std::string, Constant> constants_;
  std::map<std::string, Table> tables_;
  std::optional<double> dx_;
  std::optional<double> fixed_dt_;
  std::shared_ptr<VaryingStep> varying_dt_;
};

struct Expression::Compiled {
  struct PointHash {
    std::size_t operator()(const Vec<3> &point) const
    {
      return std::hash<std::string_view>()({reinterpret_cast<const char *>(&point), sizeof(point)});
    }
  };

  static Compiled &of(const Expression &expression) { return *expression.compiled_; }

  /// Sets the point, and the point variables there.
  void move_to(const Vec<3> &new_point);
  void read_point_variables();

  std::shared_ptr<const Symbols> symbols;
  std::string where;
  std::vector<std::string> texts;
  std::vector<Formula> components;

  /// The variables that the formulas read.
  std::array<double, 3> point{};
  double time = 0;
  std::vector<double> arguments;
  std::map<int, double> variable_values; ///< of the point variables that it uses

  /// An expression that changes in time comes back to its points at every step. So it remembers
  /// their variables, which take a search of the mesh.
  PointVariables *point_variables = nullptr;
  std::unordered_map<Vec<3>, std::size_t, PointHash> places;
  std::vector<double> remembered;

  std::vector<std::string> coordinate_names;
  bool depends_on_position = false;
  bool depends_on_time = false;
  bool depends_on_step = false;
  std::vector<bool> depends_on_argument;
};

} // namespace isochor
