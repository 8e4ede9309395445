#pragma once

#include <isochor/grid/copy_plan.h>
#include <isochor/grid/level_transfer.h>
#include <isochor/grid/mirror.h>

#include <vector>

namespace isochor {

/// The links from the ghosts of one level's local patches to the patches that own those points.
template <int dim>
std::vector<CopyPlan::Link> link_ghosts(const Level<dim> &level, Centering centering, Halo halo,
                                        int array = 0);

/// Fills the ghosts of a field, or of a face field's components together: from neighbours on the
/// same level, from the level below, and from the mirror beyond the domain.
template <int dim>
class Ghosts {
public:
  /// Collective. One mirror for each array; they must outlive this.
  Ghosts(const Grid<dim> &grid, std::vector<const Mirror<dim> *> mirrors, Halo halo);

  const std::vector<const Mirror<dim> *> &mirrors() const { return mirrors_; }

  /// Needs the leaves' own points only. Faces between two levels take the finer one's flux.
  void fill(Arrays fields, Data data = Data::given);

  /// As much of that as completes the faces of the leaves' cells, for a divergence.
  void share_faces(Arrays fields, Data data);

  /// Needs all points of this level's patches, and the level below with its ghosts.
  void fill_level(int level, Arrays fields, Data data);

  /// Adds the finest level's ghosts to the points that fill() takes them from: its transpose.
  void fold(Arrays fields);

private:
  void share_level(int level, Arrays fields, Data data);

  const Grid<dim> *grid_;
  std::vector<const Mirror<dim> *> mirrors_;
  Halo halo_;
  std::vector<CopyPlan> same_level_;
  std::vector<Interpolation<dim>> from_coarser_; ///< entry l - 1 serves level l
  std::vector<Restriction<dim>> to_coarser_;
};

} // namespace isochor
