#pragma once

#include <isochor/base/vec.h>

namespace isochor {

struct MatrixPattern;

/// Unknowns that an implicit solve finds beside the positions: a pressure at each vertex, or an
/// angle on each edge. Each rank owns some places and has others as ghosts. A vector has the value
/// in its first component.
template <int dim>
class FurtherUnknowns {
public:
  virtual ~FurtherUnknowns() = default;

  virtual void extend(MatrixPattern &pattern) const = 0;

  /// In that matrix: the row of blocks times their width, plus the row in the block.
  virtual int row_of(int place) const = 0;

  /// Of an owned place.
  virtual bool is_unknown(int place) const = 0;

  /// By owned place. The second component is the rate at which the value last changed.
  virtual NodalVectors<dim> &values() = 0;

  /// Collective, like the next two. Appends the ghosts.
  virtual void add_ghosts(NodalVectors<dim> &values) = 0;

  /// Comes after each change of values().
  virtual void share() = 0;

  /// What the terms' forces since then have left of the equations, by owned place.
  virtual const NodalVectors<dim> &gather_excess() = 0;
};

} // namespace isochor
