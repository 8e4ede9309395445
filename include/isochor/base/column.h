#pragma once

#include <isochor/base/statistics_row.h>

#include <string>

namespace isochor {

/// What a column describes, in the order of the manual's table.
enum class Subject {
  run,
  exact_solution,
  structure,
  structure_probe,
  cavity,
  rigid_body,
  wall_probe,
  scalar,
  scalar_condition,
  fluid_probe,
  meter,
  boundary,
  node,
  branch
};

/// A quantity in statistics.csv. It is declared once, as a constant beside the code that measures
/// it, and the manual's table is generated from these declarations.
class Column {
public:
  /// An axial vector, such as a torque, has only its z component in 2D.
  enum class Kind { scalar, vector, axial_vector };

  Column(Subject subject, const char *name, const char *meaning, Kind kind = Kind::scalar);
  Column(const Column &) = delete;
  Column &operator=(const Column &) = delete;

  const char *name() const { return name_; }

  /// The owner is the user's name for the subject, and is empty for the run itself.
  void add(StatisticsRow &row, const std::string &owner, double value) const;

  /// An axial vector has three components in 2D too.
  void add(StatisticsRow &row, const std::string &owner, const double *vector, int dim) const;

  /// Of all columns, in Markdown.
  static std::string table();

private:
  Subject subject_;
  const char *name_;
  const char *meaning_;
  Kind kind_;
};

} // namespace isochor
