#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/orientation.h>
#include <isochor/solid/measures/volume_meter.h>

namespace isochor {
namespace {

const Column volume_column(Subject::structure, "volume",
                           "What it fills or encloses; an area in 2D");
const Column volume_error(Subject::structure, "volume_error",
                          "V/V₀ − 1, with V₀ the volume at t = 0");
const Column jacobian_rms(
    Subject::structure, "jacobian_rms",
    "The root mean square of J − 1, with J a cell's volume over that in the reference mesh");
const Column jacobian_max(Subject::structure, "jacobian_max", "The largest magnitude of J − 1");

} // namespace

template <int dim>
VolumeMeter<dim>::VolumeMeter(const SetUp &set_up, const Vec<dim> *initial_position)
    : partition_(set_up.partition), is_filled_(set_up.mesh.is_filled()),
      is_closed_(encloses_volume(set_up.mesh)), n_cells_(set_up.mesh.cells().size())
{
  for (const Cells &cells : partition_.blocks()) {
    // The midpoint is exact for straight lines and triangles.
    const CellType type = cells.type();
    const Rule rule = type.n_nodes() == type.dimension() + 1 ? Rule::center : Rule::accurate;
    tables_.push_back(tabulate(type, type.dimension() == dim ? Rule::volume : rule));
  }
  reference_measures_ = measures(set_up.local_reference.data(), partition_.blocks().size());
  if (is_filled_)
    initial_volume_ = total(measures(initial_position));
  else if (is_closed_)
    initial_volume_ = enclosed_volume(initial_position);
}

template <int dim>
template <class Position>
std::vector<double> VolumeMeter<dim>::measures(const Position *position, int n_blocks) const
{
  std::vector<double> measures(partition_.blocks().first_cell(n_blocks));
  double *measure = measures.data();
  for (int block = 0; block < n_blocks; ++block) {
    const Cells &cells = partition_.blocks()[block];
    const ShapeTable &table = tables_[block];
    for (int c = 0; c < cells.size(); ++c, ++measure)
      for (int q = 0; q < table.size(); ++q)
        *measure += table.weights[q] * Frame(table, q, cells[c], position).measure(dim);
  }
  return measures;
}

template <int dim>
std::vector<double> VolumeMeter<dim>::jacobians(const Vec<dim> *position) const
{
  std::vector<double> jacobians = measures(position, partition_.blocks().size());
  for (std::size_t c = 0; c < jacobians.size(); ++c)
    jacobians[c] /= reference_measures_[c];
  return jacobians;
}

template <int dim>
double VolumeMeter<dim>::total(const std::vector<double> &values) const
{
  const long double sum = std::accumulate(values.begin(), values.end(), 0.0L);
  return mpi::sum(static_cast<double>(sum), partition_.comm());
}

/// V = (1/dim) ∮ (x − centre) · n da
template <int dim>
double VolumeMeter<dim>::enclosed_volume(const Vec<dim> *position) const
{
  const Cells &cells = partition_.cells();
  Point center{};
  for (int c = 0; c < cells.size(); ++c)
    for (int d = 0; d < dim; ++d)
      center[d] += position[cells[c][0]][d] / n_cells_;
  center = mpi::sum(center, partition_.comm());

  std::vector<double> fluxes(cells.size());
  for (int c = 0; c < cells.size(); ++c)
    for (int q = 0; q < tables_[0].size(); ++q) {
      const Frame frame(tables_[0], q, cells[c], position);
      fluxes[c] += tables_[0].weights[q] * dot(difference(frame.position, center), frame.normal());
    }
  return total(fluxes) / dim;
}

template <int dim>
void VolumeMeter<dim>::add_statistics(const std::string &name, const Vec<dim> *position,
                                      StatisticsRow &row) const
{
  if (!is_filled_ && !is_closed_)
    return;
  const std::vector<double> volumes = is_filled_ ? measures(position) : std::vector<double>();
  const double volume = is_filled_ ? total(volumes) : enclosed_volume(position);
  volume_column.add(row, name, volume);
  volume_error.add(row, name,
                   initial_volume_ == 0 ? 0 : (volume - initial_volume_) / initial_volume_);
  if (!is_filled_)
    return;

  double squares = 0;
  double measure = 0;
  double largest = 0;
  for (std::size_t c = 0; c < volumes.size(); ++c) {
    const double error = volumes[c] / reference_measures_[c] - 1;
    squares += reference_measures_[c] * error * error;
    measure += reference_measures_[c];
    largest = std::max(largest, std::abs(error));
  }
  jacobian_rms.add(
      row, name,
      std::sqrt(mpi::sum(squares, partition_.comm()) / mpi::sum(measure, partition_.comm())));
  jacobian_max.add(row, name, mpi::max(largest, partition_.comm()));
}

template class VolumeMeter<2>;
template class VolumeMeter<3>;

} // namespace isochor
