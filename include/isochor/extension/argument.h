#pragma once

#include <isochor/extension.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor::extension::detail {

/// One entry of a user's law, as a section of the parameter file sets it.
class Argument {
public:
  Argument(const Law::Declaration &entry, const Section &section, int dim, std::size_t first_row);

  /// Its place in a batch.
  std::size_t first_row() const { return first_row_; }
  std::size_t n_rows() const { return is_vector() ? 3 : 1; }

  bool is_uniform() const { return is_uniform_; }
  bool is_steady() const { return is_steady_; }

  /// A scalar is the first component. Throws for a direction of zero length.
  Vector value(const Vector &reference, double time) const;

  /// Gives the points from `begin` to `end` of a batch that value.
  void fill(const Vector &value, double *batch, std::size_t begin, std::size_t end) const;

private:
  bool is_vector() const { return kind_ == Kind::vector || kind_ == Kind::direction; }

  Kind kind_;
  std::string name_;
  Section section_;
  int dim_;
  std::size_t first_row_;
  double constant_ = 0;
  Expression expression_;
  bool is_uniform_ = true;
  bool is_steady_ = true;
};

void declare_entries(const Law &law, const Schema::Scope &scope,
                     const std::vector<std::string> &reserved, Schema &section);

/// In a batch the arguments follow nine rows: F of a material, or X, x and U of a load.
std::vector<Argument> read_arguments(const Law &law, const Section &section, int dim);

/// The number of doubles in a batch with these arguments.
std::size_t batch_length(const std::vector<Argument> &arguments);

} // namespace isochor::extension::detail
