#pragma once

#include <isochor/grid/field.h>

#include <deque>
#include <functional>
#include <optional>

namespace isochor {

/// A vector of an iteration: a field of cells with its ghosts, and numbers that all ranks share.
struct Unknowns {
  Field cells;
  std::vector<double> numbers;

  void add(double factor, const Unknowns &other);
  void scale(double factor);
};

/// Anderson's acceleration of a fixed-point iteration, which for a linear one is GMRES. It keeps
/// what its last few steps did to the residual, made orthonormal.
class Anderson {
public:
  /// The inner products of one residual with each of some others.
  using Products =
      std::function<std::vector<double>(const Unknowns &, const std::vector<const Unknowns *> &)>;

  struct Column {
    Unknowns step;
    Unknowns change; ///< of the residual
  };

  /// It ignores a step of whose effect no more than `least_new_share` differs from the others'.
  Anderson(Products products, double least_new_share)
      : products_(std::move(products)), least_new_share_(least_new_share)
  {
  }

  void add_column(Column column);

  /// Finds the combination of the kept steps that leaves the least of a residual. Adds it to
  /// `step`, and replaces the residual by what is left. Returns the norm of that.
  double combine(Unknowns &residual, Unknowns &step);

  /// Tells it the step that was taken since the last combine().
  void remember(const Unknowns &step) { last_step_ = step; }

private:
  /// The products of a residual with each column's change, and last with itself.
  std::vector<double> project(const Unknowns &residual) const;

  Products products_;
  double least_new_share_;
  std::deque<Column> columns_;
  Unknowns last_residual_;
  std::optional<Unknowns> last_step_;
};

} // namespace isochor
