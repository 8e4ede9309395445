#pragma once

#include <isochor/geometry/cell_type.h>
#include <isochor/input/section.h>
#include <isochor/solid/materials/tensor.h>

#include <optional>
#include <vector>

namespace isochor {

/// A number of a law: a constant, or one of the values that each quadrature point stores.
struct Modulus {
  simd::Pack operator()(const simd::Pack *stored) const
  {
    return place < 0 ? simd::broadcast(constant) : stored[place];
  }

  double operator()(const double *stored) const { return place < 0 ? constant : stored[place]; }

  double constant = 0;
  int place = -1;
};

/// A unit vector that each quadrature point stores.
template <int dim>
struct Direction {
  Tensor<dim, 1> operator()(const simd::Pack *stored) const
  {
    Tensor<dim, 1> direction;
    for (int d = 0; d < dim; ++d)
      direction(d, 0) = stored[place + d];
    return direction;
  }

  int place = 0;
};

/// Reads the moduli and directions of a law, and evaluates those that vary over the body.
template <int dim>
class Coefficients {
public:
  Modulus modulus(const Section &section, const std::string &entry, Range range = Range::any);

  /// The first that is read counts as the fibre.
  Direction<dim> direction(const Section &section, const std::string &entry);

  /// Its part along the fibre is removed.
  Direction<dim> direction_across_fibre(const Section &section, const std::string &entry);

  /// Of the values that a point stores.
  int size() const { return size_; }

  /// Refuses a modulus that leaves its range, and a direction that vanishes.
  void evaluate(const Point &reference, double *stored) const;

  std::optional<Direction<dim>> fibre() const { return fibre_; }

  /// " at (1, 2)" for a message, if anything varies.
  std::string locate(const Point &reference) const;

private:
  enum class Kind { modulus, direction, direction_across_fibre };

  struct Varying {
    Section section;
    std::string entry;
    Expression expression;
    Kind kind;
    Range range;
    int place;
  };

  Direction<dim> add_direction(const Section &section, const std::string &entry, Kind kind);
  void evaluate_direction(const Varying &direction, const Point &reference, double *stored) const;

  std::vector<Varying> varying_;
  std::optional<Direction<dim>> fibre_;
  int size_ = 0;
};

} // namespace isochor
