#pragma once

#include <isochor/base/simd.h>
#include <isochor/base/vec.h>
#include <isochor/input/expression.h>

#include <vector>

namespace isochor {

/// A scalar expression at very many fixed points, at every step. Its parts that depend only on the
/// position are stored with each point, and those that depend only on the time are evaluated once
/// for all points. What is left runs an operation at a time over packs. It may have one
/// argument, which is a stretch.
class PackExpression {
public:
  explicit PackExpression(Expression expression);
  ~PackExpression();

  /// Of the values that a point stores.
  int n_stored() const { return n_stored_; }

  void evaluate_stored(const Vec<3> &point, double *stored);

  void set_time(double time);

  /// Pack q has its stored values from `stored[q * stride]` on. A value that is not finite comes
  /// back as 0 and goes to defer_error(). The result lasts until the next call. Without the
  /// argument, `stretch` may be null.
  const simd::Pack *evaluate(int n_packs, const simd::Pack *stored, int stride,
                             const simd::Pack *stretch);

private:
  struct Node;

  void read_program();
  unsigned dependence_of(const double *variable) const;
  void evaluate_alone(Node &node);
  void evaluate_row(Node &node, int n_packs);
  void report(const simd::Pack *stored, int lane, double stretch) const;

  Expression expression_;
  std::vector<Node> nodes_; ///< each after its operands
  std::vector<double> arguments_;
  int n_stored_ = 0;
  int capacity_ = 0; ///< of the rows, in packs
  double time_ = 0;
  bool are_rows_current_ = false;
  bool has_reported_ = false; ///< a value of this time
};

} // namespace isochor
