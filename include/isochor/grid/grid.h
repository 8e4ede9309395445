#pragma once

#include <isochor/grid/domain.h>
#include <isochor/grid/field.h>
#include <isochor/grid/level.h>
#include <isochor/grid/stencil.h>

#include <mpi.h>

#include <vector>

namespace isochor {

/// Nested boxes of MAC cells, each cut into patches. Every rank knows all the patches and stores
/// values for its own. A grid never changes: to regrid is to build another.
template <int dim>
class Grid {
public:
  using Boxes = std::vector<Box<dim>>;

  /// Collective, with the same demands on every rank: the cells that the finest level must hold.
  Grid(const Domain<dim> &domain, MPI_Comm comm, const Boxes &demands = {});

  /// With any boxes on each level. A state can only be moved away from such a grid.
  Grid(const Domain<dim> &domain, MPI_Comm comm, Boxes demands, const std::vector<Boxes> &boxes);
  Grid(const Grid &) = delete;
  Grid &operator=(const Grid &) = delete;

  const Domain<dim> &domain() const { return domain_; }
  const Boxes &demands() const { return demands_; }
  MPI_Comm comm() const { return comm_; }

  /// Whether its boxes are those of nest_boxes().
  bool is_nested() const { return is_nested_; }

  int n_levels() const { return domain_.n_levels; }
  const Level<dim> &level(int level) const { return levels_[level]; }
  const Level<dim> &finest() const { return levels_.back(); }

  /// The finest level that covers the whole box. Solvers need none below it.
  int whole_level() const { return whole_level_; }
  bool is_uniform() const { return whole_level_ == n_levels() - 1; }

  double spacing(const Patch<dim> &patch) const { return levels_[patch.level].spacing(); }
  double cell_volume(const Patch<dim> &patch) const;
  double face_area(const Patch<dim> &patch) const { return cell_volume(patch) / spacing(patch); }

  /// The parts of this rank's patches that no finer one covers. Those of all ranks tile the domain.
  const std::vector<const Patch<dim> *> &leaves() const { return leaves_; }

  /// Whether the next level has cells on this one.
  bool is_covered(int level, const Index<dim> &cell) const
  {
    return level + 1 < n_levels() && levels_[level + 1].find(Box<dim>::of_point(cell).refined().lo);
  }

  /// Cells of leaves, on all ranks.
  std::int64_t n_cells() const;
  std::int64_t n_cells(int level) const;

  /// The most cells of a rank over the mean.
  double imbalance() const { return imbalance_; }

  Offset field_size() const { return field_size_; }
  Field make_field() const { return Field(field_size_); }
  FaceField<dim> make_face_field() const;

private:
  Domain<dim> domain_;
  MPI_Comm comm_;
  Boxes demands_;
  std::vector<Level<dim>> levels_;
  std::vector<const Patch<dim> *> leaves_;
  bool is_nested_ = false;
  int whole_level_ = 0;
  Offset field_size_ = 0;
  double imbalance_ = 1;
};

/// Over the own faces of this rank's leaves.
template <int dim>
Totals total_of_faces(const Grid<dim> &grid, const FaceField<dim> &field)
{
  Totals totals;
  for (const Patch<dim> *patch : grid.leaves())
    for (int c = 0; c < dim; ++c)
      totals += total_over_packs(patch->layout, patch->owned(c),
                                 [values = field[c].data()](const auto &at) { return at(values); });
  return totals;
}

} // namespace isochor
