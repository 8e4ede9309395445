#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/fluid/fluid.h>

#include <vector>

namespace isochor {

/// This rank's cells for ParaView, in pieces small enough to be built one at a time. It is valid
/// until the fluid is used again.
template <int dim>
class FluidPicture {
public:
  /// Collective.
  explicit FluidPicture(Fluid<dim> &fluid);

  std::size_t n_pieces() const { return pieces_.size(); }
  VisualMesh piece(std::size_t i) const;

private:
  struct Block {
    const Patch<dim> *patch;
    Box<dim> cells;
  };

  const Fluid<dim> *fluid_;
  double pressure_level_;
  std::vector<std::vector<Block>> pieces_;
};

} // namespace isochor
