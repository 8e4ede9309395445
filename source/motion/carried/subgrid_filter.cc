#include <isochor/motion/carried/subgrid_filter.h>

#include <algorithm>
#include <cmath>

namespace isochor {
namespace {

/// In cells²: that of spreading and interpolating with a quadratic B-spline.
constexpr double kernel_variance = 0.5;

/// More would cost too much on a very fine mesh. With fewer, less of a displacement is kept.
constexpr double most_sweeps = 4;

/// One mean from nodes to cells and back has a variance of about half a cell's edge squared, or a
/// third at second order.
template <int dim>
int count_sweeps(const DistributedMesh<dim> &mesh)
{
  const int order = mesh.cell_type().order;
  const double variance = std::pow(order * mesh.mesh_factor(), 2) / (order + 1);
  return static_cast<int>(std::clamp(std::round(kernel_variance / variance), 1.0, most_sweeps));
}

} // namespace

template <int dim>
SubgridFilter<dim>::SubgridFilter(DistributedMesh<dim> &mesh,
                                  const std::vector<double> &nodal_measure)
    : patches_(mesh), n_sweeps_(count_sweeps(mesh)), mean_(nodal_measure.size())
{
  for (std::size_t i = 0; i < nodal_measure.size(); ++i)
    mean_[i][0] = shares_.emplace_back(nodal_measure[i] / patches_.valence()[i]);
  const Vec<dim> *shares = mesh.with_ghosts(mean_);
  const Cells &cells = mesh.partition().cells();
  for (int c = 0; c < cells.size(); ++c) {
    double total = 0;
    for (int a = 0; a < cells.type().n_nodes(); ++a)
      total += shares[cells[c][a]][0];
    cell_weights_.push_back(1 / total);
  }
}

template <int dim>
void SubgridFilter<dim>::apply(NodalVectors<dim> &displacement)
{
  mean_ = displacement;
  for (int sweep = 0; sweep < n_sweeps_; ++sweep) {
    for (std::size_t i = 0; i < mean_.size(); ++i)
      for (double &component : mean_[i])
        component *= shares_[i];
    const NodalVectors<dim> &sums =
        patches_.sum_of_nodes(mean_, [&](int c) { return cell_weights_[c]; });
    for (std::size_t i = 0; i < mean_.size(); ++i)
      for (int d = 0; d < dim; ++d)
        mean_[i][d] = sums[i][d] / patches_.valence()[i];
  }
  for (std::size_t i = 0; i < mean_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      displacement[i][d] -= mean_[i][d];
}

template class SubgridFilter<2>;
template class SubgridFilter<3>;

} // namespace isochor
