#pragma once

#include <isochor/base/visual_image.h>
#include <isochor/base/visual_parts.h>
#include <isochor/fluid/fluid.h>

#include <optional>
#include <vector>

namespace isochor {

/// This rank's cells for ParaView, in parts small enough to be built one at a time: either those
/// of a mesh, or images. It is valid until the fluid is used again.
template <int dim>
class FluidPicture {
public:
  struct Plane {
    int normal;
    double position;
  };

  /// `solid` is shown only if there are rigid bodies, and the means only if they are kept.
  static std::vector<std::string> field_names();

  /// Collective. With a plane it has only the cells that this cuts.
  FluidPicture(Fluid<dim> &fluid, const std::vector<std::string> &fields,
               std::optional<Plane> plane = {});

  /// It refers to this object.
  VisualParts parts() const;

  std::size_t n_images() const { return bricks_.size(); }
  VisualImage image(std::size_t i) const;

private:
  struct Block {
    const Patch<dim> *patch;
    Box<dim> cells;
  };

  /// Blocks of one level that fill a box.
  struct Brick {
    int level;
    Box<dim> cells;
    std::vector<Block> blocks;
  };

  void join_bricks(int direction);
  VisualMesh geometry(const Brick &brick) const;
  std::vector<float> values(const std::string &field, const Brick &brick) const;

  const Fluid<dim> *fluid_;
  std::vector<std::string> fields_;
  double pressure_level_;
  std::vector<Brick> bricks_;
};

} // namespace isochor
