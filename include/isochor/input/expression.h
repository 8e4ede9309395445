#pragma once

#include <array>
#include <memory>

namespace isochor {

/// The variables that an entry's expression may use, beside constants, tables, `dx` and `dt`.
enum class Variables {
  none,
  time,            ///< t
  space,           ///< x, y, z
  space_time,      ///< x, y, z, t
  reference,       ///< X, Y, Z
  reference_time,  ///< X, Y, Z, t
  unit_coordinates ///< s1, s2, s3
};

/// A compiled formula with one or more components. Copies share it. Evaluation neither parses nor
/// allocates.
class Expression {
public:
  struct Compiled;

  Expression() = default;
  explicit Expression(std::shared_ptr<Compiled> compiled) : compiled_(std::move(compiled)) {}

  explicit operator bool() const { return compiled_ != nullptr; }

  /// An empty expression depends on nothing.
  bool depends_on_position() const;
  bool depends_on_time() const;

  /// Whether it uses `dt` while the step is automatic, so that its value changes with the step.
  bool depends_on_step() const;

  /// Arguments are numbered as they were named to Section::expression(), and keep their values.
  bool depends_on_argument(int i) const;
  void set_argument(int i, double value) const;

  /// Whether its value at a point lasts for the whole run.
  bool is_steady() const { return !depends_on_time() && !depends_on_step(); }

  /// A value that is not finite comes back as 0, and goes to defer_error() with the file, the
  /// line, the point and the time.
  template <std::size_t n>
  double operator()(const std::array<double, n> &point, double time = 0, int component = 0) const
  {
    return evaluate(point.data(), static_cast<int>(n), time, component);
  }

  /// For an expression that does not depend on position.
  double operator()(double time = 0, int component = 0) const
  {
    return evaluate(nullptr, 0, time, component);
  }

private:
  double evaluate(const double *point, int n_coordinates, double time, int component) const;

  std::shared_ptr<Compiled> compiled_;
};

} // namespace isochor
