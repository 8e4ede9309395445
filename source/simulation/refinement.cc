#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/circulation.h>
#include <isochor/simulation/memory.h>
#include <isochor/simulation/refinement.h>

#include <cmath>
#include <map>

namespace isochor {
namespace {

/// In finest cells, beyond a kernel's reach: the travel until the next review, and one more step.
constexpr int least_margin = 3;

/// In finest cells: the faces that a rigid wall holds, and the gaps in its outline.
constexpr int wall_reach = 3;

/// A new grid has this much more, so that it outlasts the next review.
constexpr int spare_margin = 2;

/// A grid is rebuilt when less than this part of its finest level is still wanted.
constexpr double least_use = 0.75;

template <int dim>
Box<dim> cell_at(const Domain<dim> &domain, const Vec<dim> &x)
{
  Index<dim> cell{};
  for (int d = 0; d < dim; ++d) {
    // The offset keeps round-off from deciding for a node that rests on a face.
    cell[d] =
        static_cast<int>(std::floor((x[d] - domain.lower[d]) / domain.finest_spacing() + 1e-3));
    if (!domain.periodic[d])
      cell[d] = std::clamp(cell[d], 0, (domain.n_cells[d] << (domain.n_levels - 1)) - 1);
  }
  return Box<dim>::of_point(cell);
}

/// Whether the finest level holds some cells, as far as the domain goes.
template <int dim>
bool holds(const Grid<dim> &grid, Box<dim> cells)
{
  const Domain<dim> &domain = grid.domain();
  for (int d = 0; d < dim; ++d)
    if (!domain.periodic[d])
      cells = cells.intersection(cells.with_range(d, 0, domain.cells(domain.n_levels - 1).hi[d]));
  std::int64_t n_lacking = cells.n_points();
  for (const auto &overlap : grid.finest().overlaps(cells, cell_centers))
    n_lacking -= overlap.here.n_points();
  return n_lacking <= 0;
}

/// Collects finest cells as one bounding box for each quadrant that they fall in.
template <int dim>
class Marks {
public:
  explicit Marks(const Quadrants<dim> &finest) : finest_(&finest) {}

  void add(const Box<dim> &cells)
  {
    if (!last_ || last_quadrant_.intersection(Box<dim>::of_point(cells.lo)).empty()) {
      const Index<dim> place = finest_->around(cells).lo;
      last_quadrant_ = finest_->cells_at(place);
      last_ = &marks_.try_emplace(place, cells).first->second;
    }
    for (int d = 0; d < dim; ++d) {
      last_->lo[d] = std::min(last_->lo[d], cells.lo[d]);
      last_->hi[d] = std::max(last_->hi[d], cells.hi[d]);
    }
  }

  /// Collective. Appends the marks of all ranks, in a form that does not depend on their number.
  void demand(int margin, std::vector<Box<dim>> &demands, MPI_Comm comm) const
  {
    std::vector<Box<dim>> mine;
    for (const auto &entry : marks_)
      mine.push_back(entry.second);
    Marks all(*finest_);
    for (const Box<dim> &mark : mpi::all_gather(mine, comm))
      all.add(mark);
    for (const auto &[place, mark] : all.marks_)
      demands.push_back(mark.grown(margin));
  }

private:
  const Quadrants<dim> *finest_;
  std::map<Index<dim>, Box<dim>> marks_;
  Box<dim> *last_ = nullptr;
  Box<dim> last_quadrant_;
};

} // namespace

template <int dim>
void Refinement<dim>::declare_parameters(Schema &grid)
{
  Schema &refinement = grid.section("Refinement");
  refinement.entry("Where", "", "A condition in x, y and z for cells that are always finest.");
  refinement.entry("Vorticity threshold", "", "Cells with more vorticity than this are finest.");
}

template <int dim>
Refinement<dim>::Refinement(const Section &grid, const Domain<dim> &domain,
                            const Boundaries<dim> &boundaries, bool has_bodies, MPI_Comm comm)
    : domain_(domain), comm_(comm), quadrants_(Quadrants<dim>::of_levels(domain))
{
  const Section refinement = grid.section("Refinement");
  for (const char *entry : {"Where", "Vorticity threshold"})
    if (refinement.has(entry) && !refinement.has("Levels"))
      refinement.fail(entry, "This has no effect on one level. Set Levels too, or remove it.");
  if (refinement.has("Vorticity threshold"))
    vorticity_threshold_ = refinement.number("Vorticity threshold", Range::positive);
  if (refinement.has("Where"))
    find_region(refinement);
  else if (domain.n_levels > 1 && !has_bodies && !vorticity_threshold_)
    refinement.fail("Levels", "Nothing asks for finer cells. Add a body, Where or Vorticity "
                              "threshold, or raise Grid/Cells for a uniform grid.");
  if (domain.n_levels > 1)
    find_rims(boundaries);
}

/// An opening is made of whole faces, so its size would jump if its rim changed level.
template <int dim>
void Refinement<dim>::find_rims(const Boundaries<dim> &boundaries)
{
  const int finest = domain_.n_levels - 1;
  Marks<dim> marks(quadrants_.back());
  for (const auto &part : boundaries.parts()) {
    if (!part.where)
      continue;
    const int d = part.side.direction;
    const auto cells_on_side = [&](int level) {
      const int layer = part.side.outward < 0 ? 0 : domain_.cells(level).hi[d] - 1;
      return domain_.cells(level).with_range(d, layer, layer + 1);
    };
    int level = finest;
    while (level > 0 && cells_on_side(level).n_points() > 1 << 22)
      --level;
    const auto is_in = [&](const Index<dim> &cell) {
      Vec<dim> x = domain_.position(level, cell, cell_centers);
      x[d] = domain_.side(d, part.side.outward);
      return part.where(x) != 0;
    };
    const Box<dim> side = cells_on_side(level);
    for_each_index(side, [&](const Index<dim> &cell) {
      if (is_in(cell))
        for_each_index(Box<dim>::of_point(cell).grown(1).intersection(side),
                       [&](const Index<dim> &next) {
                         if (!is_in(next))
                           marks.add(Box<dim>::of_point(cell).refined(finest - level));
                       });
    });
  }
  marks.demand(1 + spare_margin, region_, comm_);
}

/// Tests every cell of the finest level that has few enough, and below that only the quadrants
/// found.
template <int dim>
void Refinement<dim>::find_region(const Section &refinement)
{
  const Expression where = refinement.expression("Where", Variables::space, dim);
  if (domain_.n_levels == 1)
    return;
  int level = 0;
  while (level + 1 < domain_.n_levels && domain_.cells(level + 1).n_points() <= 1 << 23)
    ++level;
  std::vector<Index<dim>> places;
  const auto add = [&](const Index<dim> &place) { places.push_back(place); };
  for_each_index(quadrants_[level].around(domain_.cells(level)), add);

  for (;; ++level) {
    const Quadrants<dim> &lattice = quadrants_[level];
    std::vector<Index<dim>> found;
    for (std::size_t i = mpi::rank(comm_); i < places.size(); i += mpi::size(comm_)) {
      bool holds = false;
      for_each_index(lattice.cells_at(places[i]), [&](const Index<dim> &cell) {
        holds = holds || where(domain_.position(level, cell, cell_centers)) != 0;
      });
      if (holds)
        found.push_back(places[i]);
    }
    raise_deferred_error(comm_);
    found = mpi::all_gather(found, comm_);
    std::sort(found.begin(), found.end());
    if (found.empty())
      refinement.fail("Where", "This holds at no cell's centre. Widen it, or remove it.");
    const int n_finer = domain_.n_levels - 1 - level;
    check_memory_for_cells<dim>(
        static_cast<double>(found.size() * lattice.cells_at({}).n_points()) *
            std::ldexp(1, n_finer * (dim - 1)),
        refinement.locate("Where"), comm_);
    places.clear();
    for (const Index<dim> &place : found)
      if (n_finer == 0)
        region_.push_back(lattice.cells_at(place));
      else
        for_each_index(quadrants_[level + 1].around(lattice.cells_at(place).refined()), add);
    if (n_finer == 0)
      return;
  }
}

template <int dim>
void Refinement<dim>::demand_walls(const std::deque<RigidBody> &bodies, int margin,
                                   std::vector<Box<dim>> &demands) const
{
  if (bodies.empty())
    return;
  const Bounds near = Bounds{to_point(domain_.lower), to_point(domain_.upper)}.grown(
      wall_reach * domain_.finest_spacing(), dim);
  Marks<dim> marks(quadrants_.back());
  for (const RigidBody &body : bodies) {
    const std::vector<Point> &points = body.fine_points();
    const auto start = [&](std::size_t rank) { return points.size() * rank / mpi::size(comm_); };
    for (const Point &image : body.images())
      for (std::size_t p = start(mpi::rank(comm_)), end = start(mpi::rank(comm_) + 1); p < end; ++p)
        if (const Point x = body.to_box(points[p]) + image; near.holds(x))
          marks.add(cell_at(domain_, to_vec<dim>(x)));
  }
  marks.demand(margin, demands, comm_);
}

template <int dim>
bool Refinement<dim>::lacks_walls(const Grid<dim> &grid, const std::deque<RigidBody> &bodies) const
{
  if (grid.is_uniform())
    return false;
  std::vector<Box<dim>> demands;
  demand_walls(bodies, 1, demands);
  return !std::all_of(demands.begin(), demands.end(),
                      [&](const Box<dim> &cells) { return holds(grid, cells); });
}

template <int dim>
std::vector<Box<dim>> Refinement<dim>::demands(const std::deque<ImmersedBody<dim>> &bodies,
                                               const std::deque<RigidBody> &rigid_bodies,
                                               const Fluid<dim> *fluid) const
{
  if (domain_.n_levels == 1)
    return {};
  const Quadrants<dim> &lattice = quadrants_.back();
  const int finest = domain_.n_levels - 1;
  std::vector<Box<dim>> demands = region_;

  for (const RigidBody &body : rigid_bodies)
    for (const auto &[boundary, end] : body.open_ends())
      demands.push_back(end.cells(domain_).intersection(domain_.cells(finest)).grown(ghost_width));
  for (const ImmersedBody<dim> &body : bodies) {
    Marks<dim> marks(lattice);
    for (const Vec<dim> &x : body.motion().coupled_points())
      marks.add(cell_at(domain_, x));
    marks.demand((body.kernel().width + 1) / 2 + least_margin + spare_margin, demands, comm_);
  }

  static_assert(wall_margin == wall_reach + least_margin + spare_margin);
  demand_walls(rigid_bodies, wall_margin, demands);

  if (fluid && vorticity_threshold_) {
    Marks<dim> marks(lattice);
    for (const Patch<dim> *patch : fluid->grid().leaves()) {
      const double least = std::pow(*vorticity_threshold_ * fluid->grid().spacing(*patch), 2);
      for_each_index(patch->cells, [&](const Index<dim> &cell) {
        const Vec<3> curl = circulation(fluid->velocity(), patch->layout, patch->layout(cell));
        if (curl[0] * curl[0] + curl[1] * curl[1] + curl[2] * curl[2] > least)
          marks.add(Box<dim>::of_point(cell).refined(finest - patch->level));
      });
    }
    marks.demand(least_margin + spare_margin, demands, comm_);
  }
  return demands;
}

template <int dim>
bool Refinement<dim>::is_unfit(const Grid<dim> &grid, const std::vector<Box<dim>> &demands) const
{
  for (const Box<dim> &demand : demands)
    if (!holds(grid, demand.grown(-spare_margin)))
      return true;
  double n_wanted = 0;
  const auto boxes = nest_boxes(grid.domain(), demands);
  for (const Box<dim> &box : boxes.back())
    n_wanted += static_cast<double>(box.n_points());
  return n_wanted < least_use * static_cast<double>(grid.finest().n_cells());
}

template class Refinement<2>;
template class Refinement<3>;

} // namespace isochor
