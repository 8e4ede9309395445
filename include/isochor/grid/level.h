#pragma once

#include <isochor/grid/layout.h>

#include <cstdint>
#include <functional>
#include <unordered_map>
#include <vector>

namespace isochor {

/// What lies across one side of a patch. A same-level neighbour may be covered by finer ones.
enum class Neighbor : std::uint8_t { same_level, coarser, boundary };

/// The cells of one p4est quadrant or of an ancestor of quadrants. On the finest of several levels
/// a family of quadrants is one patch, which halves its ghosts.
template <int dim>
struct Patch {
  int level = 0;
  Index<dim> lattice{};
  int owner = 0;
  bool is_leaf = true;
  Box<dim> cells;
  Layout<dim> layout; ///< in its owner's fields, ghosts included
  std::array<std::array<Neighbor, 2>, dim> neighbors{};
  bool is_under_interface = false; ///< a child interpolates ghosts from it

  /// The points that this patch computes. A face shared on one level belongs to the patch above.
  Box<dim> owned(Centering centering) const
  {
    const bool shared =
        centering == cell_centers || neighbors[centering][1] == Neighbor::same_level;
    return shared ? cells : cells.points(centering);
  }
};

/// The patches of one level on all ranks, with the means to find them by place.
template <int dim>
class Level {
public:
  /// Part of a box that one patch owns. Across a periodic side the two index ranges differ.
  struct Overlap {
    const Patch<dim> *patch;
    Box<dim> here;  ///< within the box
    Box<dim> there; ///< within the patch
  };

  /// Lattice column i of direction d holds the cells edges[d][i] <= index < edges[d][i + 1].
  Level(double spacing, std::array<std::vector<int>, dim> edges,
        const std::array<bool, dim> &periodic);

  double spacing() const { return spacing_; }
  const std::array<std::vector<int>, dim> &edges() const { return edges_; }
  const std::vector<Patch<dim>> &patches() const { return patches_; }
  const std::vector<const Patch<dim> *> &local_patches() const { return local_patches_; }

  /// Lattice places may lie beyond a periodic side here; so may cells and boxes.
  Box<dim> cells_at(const Index<dim> &lattice) const;
  Box<dim> lattice_around(const Box<dim> &cells) const;
  bool is_in_domain(const Index<dim> &lattice) const;
  Index<dim> wrapped(const Index<dim> &lattice) const;

  /// Null where this level has no patch.
  const Patch<dim> *find(const Index<dim> &lattice) const;

  std::vector<Overlap> overlaps(const Box<dim> &box, Centering centering) const;

  /// Adds a patch unless its place is taken.
  void add(int level, const Index<dim> &lattice, int owner, bool is_leaf);

  void mark_under_interface(const Patch<dim> &patch)
  {
    patches_[&patch - patches_.data()].is_under_interface = true;
  }

  /// Finds the neighbours, and places each patch after what its owner's fields hold so far.
  void finish(int rank, std::vector<Offset> &field_sizes);

private:
  int n_columns(int d) const { return static_cast<int>(edges_[d].size()) - 1; }
  std::int64_t key(const Index<dim> &lattice) const;

  double spacing_;
  std::array<std::vector<int>, dim> edges_;
  std::array<bool, dim> periodic_;
  std::vector<Patch<dim>> patches_;
  std::vector<const Patch<dim> *> local_patches_;
  std::unordered_map<std::int64_t, int> by_place_;
};

} // namespace isochor
