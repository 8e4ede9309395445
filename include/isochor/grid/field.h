#pragma once

#include <isochor/grid/layout.h>

#include <array>
#include <vector>

namespace isochor {

/// One value for each point of this rank's patches, ghosts included. All fields of a grid share
/// their layout, whatever their centering, so one offset serves them all.
class Field {
public:
  Field() = default;

  /// Zeros.
  explicit Field(Offset size);
  Field(const Field &other);
  Field(Field &&) = default;
  Field &operator=(const Field &other);
  Field &operator=(Field &&) = default;
  ~Field() = default;

  Offset size() const { return size_; }
  double *data() { return storage_.data() + start_; }
  const double *data() const { return storage_.data() + start_; }
  double &operator[](Offset offset) { return data()[offset]; }
  double operator[](Offset offset) const { return data()[offset]; }

  void fill(double value);

private:
  std::vector<double> storage_;
  Offset start_ = 0;
  Offset size_ = 0;
};

/// Component d lies on the faces normal to direction d.
template <int dim>
using FaceField = std::array<Field, static_cast<std::size_t>(dim)>;

/// The arrays that one transfer moves together: a field, or the components of a face field.
struct Arrays {
  std::array<double *, 3> data{};

  // NOLINTBEGIN(*-explicit-*): these convert on purpose
  Arrays(Field &field) : data{field.data()} {}

  template <std::size_t n>
  Arrays(std::array<Field, n> &fields)
  {
    for (std::size_t i = 0; i < n; ++i)
      data[i] = fields[i].data();
  }
  // NOLINTEND(*-explicit-*)

  double *operator[](int i) const { return data[i]; }
};

} // namespace isochor
