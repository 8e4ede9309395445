#pragma once

#include <isochor/grid/grid.h>

#include <vector>

namespace isochor {

/// How many ghosts a stencil needs: one across each side, or all of them with edges and corners.
/// The third is `full` where finer ghosts are interpolated from those beyond the domain, and else
/// `sides`.
enum class Halo { sides, full, sides_and_corners };

template <int dim>
bool is_full(Halo halo, const Patch<dim> &patch)
{
  return halo == Halo::full || (halo == Halo::sides_and_corners && patch.is_under_corner);
}

/// Whether boundary data count, or are taken as zero as for an increment.
enum class Data { given, zero };

/// The rule that fills one field's ghosts beyond the domain from their mirror images:
///
///   ghost = 2 datum - image             where the parity is -1 and the datum is a boundary value,
///   ghost = image + datum distance / h  where it is +1 and the datum is h times the outward slope.
template <int dim>
class Mirror {
public:
  /// Where a part of a patch meets the boundary. The arrays are indexed by `rim`.
  struct Side {
    const Patch<dim> *patch;
    int direction;
    int outward; ///< -1 or +1

    /// The layer of points on the boundary or just inside it, with its ghosts along the boundary.
    Layout<dim> rim;
    std::vector<float> parity;
    std::vector<double> datum;

    /// For the faces that lie on the boundary: which are prescribed, and at what value.
    std::vector<char> is_fixed;
    std::vector<double> fixed_value;

    /// What the part owns of the rim, and that with the ghosts that belong to no other part.
    Box<dim> owned;
    Box<dim> with_ghosts;

    /// The offset of the cell next to a face on the boundary.
    Offset cell_inside(const Index<dim> &face) const
    {
      return patch->layout(face) - (outward > 0 ? patch->layout.stride[direction] : 0);
    }
  };

  /// Starts with parity +1, data zero and nothing fixed. The sides of all mirrors of a grid are in
  /// the same order, and their rims differ only in where they lie along their normal.
  Mirror(const Grid<dim> &grid, Centering centering);

  Centering centering() const { return centering_; }
  std::vector<Side> &sides() { return sides_; }
  const std::vector<Side> &sides() const { return sides_; }

  /// Gives the fixed faces of one level their values. This comes before neighbours copy them.
  void fix_faces(double *field, int level, Halo halo, Data data) const;

  /// Sets the ghosts of one level. The fixed faces and the ghosts within the domain come first.
  void fill(double *field, int level, Halo halo, Data data) const;

  /// Adds the ghosts to their images and clears them: the transpose of filling the full halo.
  void fold(double *field, int level) const;

private:
  int n_reflections(const Side &side, Halo halo) const;

  const Grid<dim> *grid_;
  Centering centering_;
  std::vector<Side> sides_;
  std::vector<int> first_side_; ///< of each level
};

} // namespace isochor
