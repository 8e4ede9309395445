#pragma once

#include <isochor/grid/layout.h>

#include <memory>
#include <vector>

namespace isochor {

/// The second difference along one direction: its unknowns, and its homogeneous end conditions.
struct Line {
  enum class End { periodic, dirichlet, neumann };

  int n = 0;
  std::array<End, 2> ends{};

  /// Faces lie on the boundary, where a Dirichlet one is no unknown; cells lie half a cell inside.
  bool on_faces = false;

  bool is_periodic() const { return ends[0] == End::periodic; }
};

/// Takes lines of values to the eigenvectors of their second difference, and back.
class LineTransform {
public:
  /// Line l holds data[l * line_stride + i * stride].
  struct Batch {
    double *data;
    Offset stride;
    Offset line_stride;
  };

  static std::unique_ptr<LineTransform> create(const Line &line);
  virtual ~LineTransform() = default;

  /// The two batches may be the same.
  virtual void forward(int n_lines, const Batch &from, const Batch &to) = 0;
  virtual void backward(int n_lines, const Batch &from, const Batch &to) = 0;

  /// Of minus the second difference, in the order that forward() leaves.
  std::vector<double> eigenvalues;
};

} // namespace isochor
