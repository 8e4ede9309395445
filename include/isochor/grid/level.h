#pragma once

#include <isochor/grid/domain.h>
#include <isochor/grid/layout.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace isochor {

/// What lies across one side of a patch. A same-level neighbour may be covered by finer ones.
enum class Neighbor : std::uint8_t { same_level, coarser, boundary };

/// Cells that one rank stores together, with their ghosts. Or else a part of such a patch, as that
/// which finer cells cover: it has the same layout, so its ghosts may be the cells of other parts.
template <int dim>
struct Patch {
  int level = 0;
  int box = 0; ///< its number among those of the level
  int owner = 0;
  bool is_leaf = true;
  Box<dim> cells;
  Layout<dim> layout; ///< in its owner's fields, ghosts included
  std::array<std::array<Neighbor, 2>, dim> neighbors{};
  bool is_under_corner = false; ///< a finer box may end on an edge of the domain here

  /// The points that this patch computes. A face shared on one level belongs to the patch above.
  Box<dim> owned(Centering centering) const
  {
    const bool shared =
        centering == cell_centers || neighbors[centering][1] == Neighbor::same_level;
    return shared ? cells : cells.points(centering);
  }

  Patch part(const Box<dim> &some_cells) const
  {
    Patch result = *this;
    result.cells = some_cells;
    for (int d = 0; d < dim; ++d) {
      if (some_cells.lo[d] > cells.lo[d])
        result.neighbors[d][0] = Neighbor::same_level;
      if (some_cells.hi[d] < cells.hi[d])
        result.neighbors[d][1] = Neighbor::same_level;
    }
    return result;
  }
};

/// A box of cells, cut along planes into trees that belong to ranks.
template <int dim>
struct Brick {
  std::array<std::vector<int>, dim> cuts; ///< each tree's first cell, and the end
  std::vector<int> owners;                ///< x fastest
};

/// The boxes of one level and their patches on all ranks, with the means to find them by place.
/// Cells and boxes may lie beyond a periodic side here, but those of a patch do not.
template <int dim>
class Level {
public:
  /// Part of a box that one patch owns. Across a periodic side the two index ranges differ.
  struct Overlap {
    const Patch<dim> *patch;
    Box<dim> here;  ///< within the box
    Box<dim> there; ///< within the patch
  };

  /// A patch, with its cells in the period that was asked about.
  struct Image {
    const Patch<dim> *patch;
    Box<dim> cells;
  };

  /// Each tree becomes a patch, which is placed after what its owner's fields hold so far.
  Level(const Domain<dim> &domain, int level, std::vector<Brick<dim>> bricks,
        std::vector<Offset> &field_sizes);

  /// Finds the parts of a rank's patches, given the cells that the next level covers.
  void divide(int rank, const std::vector<Box<dim>> &covered);

  double spacing() const { return spacing_; }
  const std::vector<Box<dim>> &boxes() const { return boxes_; }
  const std::vector<Patch<dim>> &patches() const { return patches_; }
  const std::vector<const Patch<dim> *> &local_patches() const { return local_patches_; }
  const std::vector<Patch<dim>> &local_parts() const { return local_parts_; }

  /// Covered or not.
  std::int64_t n_cells() const;

  /// None where the level has no such cell.
  std::optional<Image> find(const Index<dim> &cell) const;

  /// With `has_mirrors`, a patch also owns its ghosts beyond the sides of the domain.
  std::vector<Overlap> overlaps(const Box<dim> &box, Centering centering,
                                bool has_mirrors = false) const;

  /// What lies across a side of some of the level's cells, at their first corner.
  Neighbor neighbor(const Box<dim> &cells, int direction, int side) const;

private:
  template <class Work>
  void for_each_image(const Box<dim> &cells, Work work) const;

  double spacing_;
  Index<dim> n_cells_; ///< of the whole domain
  std::array<bool, dim> periodic_;
  std::vector<Box<dim>> boxes_;
  std::vector<Brick<dim>> bricks_;
  std::vector<Layout<dim>> numbers_; ///< of each brick's patches
  std::vector<Patch<dim>> patches_;
  std::vector<const Patch<dim> *> local_patches_;
  std::vector<Patch<dim>> local_parts_;
};

} // namespace isochor
