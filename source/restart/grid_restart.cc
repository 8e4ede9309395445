#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/grid/quadrants.h>
#include <isochor/restart/grid_restart.h>

#include <set>

namespace isochor {
namespace {
using Integers = std::vector<std::int64_t>;

/// The entries that must not change between a checkpoint and the run that resumes from it.
template <int dim>
std::vector<std::pair<std::string, std::vector<double>>> fixed_entries(const Domain<dim> &domain)
{
  const auto list = [](const auto &array) {
    return std::vector<double>(array.begin(), array.end());
  };
  return {{"Dimension", {dim}},
          {"Lower corner", list(domain.lower)},
          {"Upper corner", list(domain.upper)},
          {"Cells", list(domain.n_cells)},
          {"Periodic", list(domain.periodic)},
          {"Levels", {static_cast<double>(domain.n_levels)}}};
}

template <int dim>
void append(const Box<dim> &box, Integers &list)
{
  list.insert(list.end(), box.lo.begin(), box.lo.end());
  list.insert(list.end(), box.hi.begin(), box.hi.end());
}

template <int dim>
Box<dim> box_at(const std::int64_t *values)
{
  Box<dim> box;
  std::copy_n(values, dim, box.lo.begin());
  std::copy_n(values + dim, dim, box.hi.begin());
  return box;
}

/// By level, the quadrants of stored leaves and those below them.
template <int dim>
std::vector<std::vector<Box<dim>>> quadrants_of(const Integers &leaves, const Domain<dim> &domain)
{
  const std::vector<Quadrants<dim>> quadrants = Quadrants<dim>::of_levels(domain);
  std::vector<std::vector<Box<dim>>> boxes(domain.n_levels);
  for (int level = 0; level < domain.n_levels; ++level) {
    std::set<Index<dim>> places;
    for (std::size_t i = 0; i < leaves.size(); i += 1 + 2 * dim)
      if (const int n_below = static_cast<int>(leaves[i]) - level; n_below >= 0)
        for_each_index(quadrants[level].around(box_at<dim>(&leaves[i + 1]).coarsened(n_below)),
                       [&](const Index<dim> &place) { places.insert(place); });
    for (const Index<dim> &place : places)
      boxes[level].push_back(quadrants[level].cells_at(place));
  }
  return boxes;
}

} // namespace

template <int dim>
void write_grid(const Grid<dim> &grid, CheckpointWriter &out)
{
  for (const auto &[name, values] : fixed_entries(grid.domain()))
    out.write_shared("grid." + name, values);
  out.write_integer("grid.Patch size", grid.domain().patch_size);
  Integers demands;
  for (const Box<dim> &demand : grid.demands()) {
    demands.push_back(0); // Formats 1 and 2 have a cost here.
    append(demand, demands);
  }
  out.write_shared("grid.demands", demands);
}

template <int dim>
std::string describe_other_domain(const CheckpointReader &in, const Domain<dim> &domain)
{
  for (const auto &[name, values] : fixed_entries(domain))
    if (const auto stored = in.read_all<double>("grid." + name); stored != values)
      return concat(name, " was ", stored, " and is now ", values);
  return "";
}

template <int dim>
std::shared_ptr<const Grid<dim>> read_grid(const CheckpointReader &in,
                                           std::shared_ptr<const Grid<dim>> present)
{
  if (present->n_levels() == 1)
    return present;
  Domain<dim> domain = present->domain();
  domain.patch_size = static_cast<int>(in.read_integer("grid.Patch size"));
  std::vector<Box<dim>> demands;
  const auto list = in.read_all<std::int64_t>("grid.demands");
  for (std::size_t i = 0; i < list.size(); i += 1 + 2 * dim)
    demands.push_back(box_at<dim>(&list[i + 1]));
  auto grid = std::make_shared<Grid<dim>>(domain, present->comm(), demands);

  const auto leaves = in.read_all<std::int64_t>("fluid.pressure.boxes");
  std::vector<std::int64_t> n_cells(domain.n_levels);
  for (std::size_t i = 0; i < leaves.size(); i += 1 + 2 * dim)
    n_cells.at(leaves[i]) += box_at<dim>(&leaves[i + 1]).n_points();
  for (int level = 0; level < domain.n_levels; ++level)
    if (n_cells[level] != grid->n_cells(level))
      return std::make_shared<Grid<dim>>(domain, present->comm(), std::move(demands),
                                         quadrants_of<dim>(leaves, domain));
  return grid;
}

template <int dim>
void write_field(const Grid<dim> &grid, const Field &field, Centering centering,
                 const std::string &name, CheckpointWriter &out)
{
  Integers boxes;
  std::vector<double> values;
  for (const Patch<dim> *patch : grid.leaves()) {
    const Box<dim> box = patch->owned(centering);
    boxes.push_back(patch->level);
    append(box, boxes);
    values.reserve(grid.field_size());
    for_each_row(box, [&](const Index<dim> &first) {
      const double *row = field.data() + patch->layout(first);
      values.insert(values.end(), row, row + box.size(0));
    });
  }
  out.write_parts(name + ".boxes", boxes);
  out.write_parts(name, values);
}

template <int dim>
Field read_field(const Grid<dim> &grid, Centering centering, const std::string &name,
                 const CheckpointReader &in)
{
  Field field = grid.make_field();
  const auto boxes = in.read_all<std::int64_t>(name + ".boxes");
  const int rank = mpi::rank(grid.comm());
  std::vector<double> values;
  Offset begin = 0;
  for (std::size_t i = 0; i < boxes.size(); i += 1 + 2 * dim) {
    const Layout<dim> stored(box_at<dim>(&boxes[i + 1]), begin);
    begin = stored.end;
    for (const auto &overlap :
         grid.level(static_cast<int>(boxes[i])).overlaps(stored.box, centering)) {
      if (overlap.patch->owner != rank)
        continue;
      const Box<dim> &box = overlap.here;
      for (int k = box.lo[dim - 1]; k < box.hi[dim - 1];) {
        // Whole planes, about a megabyte at a time.
        const int n_planes = static_cast<int>(
            std::clamp<Offset>((1 << 17) / stored.stride[dim - 1], 1, box.hi[dim - 1] - k));
        const Offset first = stored(stored.box.with_range(dim - 1, k, k + 1).lo);
        values.resize(n_planes * stored.stride[dim - 1]);
        in.read_range(name, first, static_cast<Offset>(values.size()), values.data());
        const Layout<dim> &layout = overlap.patch->layout;
        const Offset shift = layout(overlap.there.lo) - layout(box.lo);
        for_each_row(box.with_range(dim - 1, k, k + n_planes), [&](const Index<dim> &row) {
          std::copy_n(&values[stored(row) - first], box.size(0),
                      field.data() + layout(row) + shift);
        });
        k += n_planes;
      }
    }
  }
  return field;
}

template void write_grid(const Grid<2> &, CheckpointWriter &);
template std::string describe_other_domain(const CheckpointReader &, const Domain<2> &);
template std::shared_ptr<const Grid<2>> read_grid(const CheckpointReader &,
                                                  std::shared_ptr<const Grid<2>>);
template void write_field(const Grid<2> &, const Field &, Centering, const std::string &,
                          CheckpointWriter &);
template Field read_field(const Grid<2> &, Centering, const std::string &,
                          const CheckpointReader &);
template void write_grid(const Grid<3> &, CheckpointWriter &);
template std::string describe_other_domain(const CheckpointReader &, const Domain<3> &);
template std::shared_ptr<const Grid<3>> read_grid(const CheckpointReader &,
                                                  std::shared_ptr<const Grid<3>>);
template void write_field(const Grid<3> &, const Field &, Centering, const std::string &,
                          CheckpointWriter &);
template Field read_field(const Grid<3> &, Centering, const std::string &,
                          const CheckpointReader &);

} // namespace isochor
