#pragma once

#include <isochor/base/visual_image.h>
#include <isochor/fluid/fluid.h>

#include <optional>
#include <vector>

namespace isochor {

/// This rank's cells for ParaView, in parts small enough to be built one at a time: either pieces
/// of a mesh, or images. It is valid until the fluid is used again.
template <int dim>
class FluidPicture {
public:
  struct Plane {
    int normal;
    double position;
  };

  /// `solid` is shown only if there are rigid bodies.
  static std::vector<std::string> field_names();

  /// Collective. With a plane it has only the cells that this cuts.
  FluidPicture(Fluid<dim> &fluid, const std::vector<std::string> &fields,
               std::optional<Plane> plane = {});

  std::size_t n_pieces() const { return pieces_.size(); }
  VisualMesh piece(std::size_t i) const;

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

  void add(const Block &block, std::int64_t &n_cells_of_piece);
  void join_bricks(int direction);
  std::vector<VisualMesh::Array> make_arrays(std::size_t n_cells) const;

  /// `places` numbers the block's cells within the arrays.
  void fill(const Block &block, const Layout<dim> &places,
            std::vector<VisualMesh::Array> &arrays) const;

  const Fluid<dim> *fluid_;
  std::vector<std::string> fields_;
  double pressure_level_;
  std::vector<std::vector<Block>> pieces_;
  std::vector<Brick> bricks_;
};

} // namespace isochor
