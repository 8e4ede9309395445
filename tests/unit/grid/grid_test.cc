#include <isochor/grid/quadrants.h>
#include <isochor/grid/regridding.h>

#include "fixtures.h"

namespace isochor::test {
namespace {

template <class Check>
void on_uniform_grids(Check check)
{
  for_each_case({{{13, 17}, "wwww"},
                 {{13, 17}, "pppp", 4},
                 {{16, 12}, "wsow", 4},
                 {{31, 11}, "ppws", 5},
                 {{5, 5}, "swpp", 8},
                 {{1, 9}, "wspp"},
                 {{2, 3}, "ppww"},
                 {{3, 1}, "oopp"}},
                {{{7, 11, 13}, "wwssow"},
                 {{11, 8, 13}, "ppwwpp", 4},
                 {{9, 2, 1}, "wwppws", 4},
                 {{3, 3, 2}, "pppppp"}},
                check);
}

template <class Check>
void on_refined_grids(Check check)
{
  for_each_case({{{37, 27}, "wwww", 8, 3},
                 {{32, 32}, "pppp", 8, 3},
                 {{47, 19}, "ppsw", 9, 3},
                 {{8, 9}, "wspp", 8, 4}},
                {{{25, 17, 16}, "wwswww", 8, 3}, {{27, 16, 9}, "ppwspp", 8, 3}}, check);
}

template <int dim>
void check_tiling(const GridCase<dim> &c, int seed)
{
  const FlowGrid<dim> flow(c, seed);
  const int finest = c.n_levels - 1;
  const Layout<dim> all(flow.domain.cells(finest));
  std::vector<double> n_covers(all.end);
  std::vector<double> level_of(all.end);
  for (const Patch<dim> *patch : flow.grid.leaves())
    for_each_index(patch->cells.refined(finest - patch->level), [&](const Index<dim> &cell) {
      ++n_covers[all(cell)];
      level_of[all(cell)] = patch->level;
    });
  mpi::reduce(n_covers, MPI_SUM, MPI_COMM_WORLD);
  mpi::reduce(level_of, MPI_SUM, MPI_COMM_WORLD);
  EXPECT_EQ(std::count(n_covers.begin(), n_covers.end(), 1), all.end);

  const auto n_coarser_than = [&](int level, const Box<dim> &cells) {
    int n = 0;
    for_each_index(cells, [&](Index<dim> cell) {
      for (int d = 0; d < dim; ++d)
        cell[d] = flow.domain.periodic[d] ? (cell[d] + all.box.hi[d]) % all.box.hi[d]
                                          : std::clamp(cell[d], 0, all.box.hi[d] - 1);
      n += level_of[all(cell)] < level ? 1 : 0;
    });
    return n;
  };
  for (const Box<dim> &demand : flow.grid.demands())
    EXPECT_EQ(n_coarser_than(finest, demand), 0);
  for (const Patch<dim> *patch : flow.grid.leaves())
    EXPECT_EQ(
        n_coarser_than(patch->level - 1, patch->cells.refined(finest - patch->level).grown(1)), 0);
}

template <int dim>
void check_face_owners(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  for (int level = 0; level < c.n_levels; ++level)
    for (int d = 0; d < dim; ++d) {
      const Layout<dim> all(flow.domain.cells(level).points(d));
      const auto place = [&](Index<dim> face) {
        face[d] %= flow.domain.periodic[d] ? all.box.hi[d] - 1 : all.box.hi[d];
        return all(face);
      };
      std::vector<int> n_owners(all.end);
      const auto &patches = flow.grid.level(level).patches();
      for (const Patch<dim> &patch : patches)
        for_each_index(patch.owned(d), [&](const Index<dim> &face) { ++n_owners[place(face)]; });
      int n_wrong = 0;
      for (const Patch<dim> &patch : patches)
        for_each_index(patch.cells.points(d),
                       [&](const Index<dim> &face) { n_wrong += n_owners[place(face)] != 1; });
      EXPECT_EQ(n_wrong, 0);
    }
}

/// Calls work(patch, index) for the leaves' own points and the ghosts of a halo.
template <int dim, class Work>
void for_each_in_halo(const Grid<dim> &grid, Centering centering, Halo halo, Work work)
{
  for (const Patch<dim> *patch : grid.leaves()) {
    const auto visit = [&](const Index<dim> &index) { work(*patch, index); };
    const Box<dim> own = patch->owned(centering);
    if (halo == Halo::full)
      for_each_index(patch->cells.grown(ghost_width).points(centering), visit);
    else
      for (int d = 0; d < dim; ++d)
        for_each_index(own.with_range(d, own.lo[d] - 1, own.hi[d] + 1), visit);
  }
}

/// A random field, continued to all of space by periods and reflections.
template <int dim>
double continued_noise(const GridCase<dim> &c, int component, Index<dim> index)
{
  double sign = 1;
  for (int d = 0; d < dim; ++d) {
    const int n = c.n_cells[d];
    const int stagger = d == component ? 0 : 1;
    if (c.sides[2 * d] == 'p') {
      index[d] -= floor_div(index[d], n) * n;
      continue;
    }
    while (index[d] < 0 || index[d] > n - stagger) {
      const int upper = index[d] < 0 ? 0 : 1;
      sign *= c.sides[2 * d + upper] == (d == component ? 's' : 'w') ? -1 : 1;
      index[d] = 2 * n * upper - stagger - index[d];
    }
    if (d == component && index[d] % n == 0 && c.sides[2 * d + index[d] / n] != 'o')
      return 0;
  }
  return sign * noise(48 + 16 * component, index);
}

template <int dim>
void check_copied_ghosts(const GridCase<dim> &c, Halo halo)
{
  const FlowGrid<dim> flow(c);
  FaceField<dim> u = flow.random_face_field(1);
  Ghosts<dim>(flow.grid, flow.velocity_mirrors(), halo).fill(u);
  Largest error;
  for (int d = 0; d < dim; ++d)
    for_each_in_halo(flow.grid, d, halo, [&](const Patch<dim> &patch, const Index<dim> &face) {
      error.add(u[d][patch.layout(face)] - continued_noise(c, d, face));
    });
  EXPECT_EQ(error.get(), 0);
}

/// A quadratic about the lower corner. Along a periodic direction it jumps in the middle.
template <int dim>
struct Quadratic {
  Domain<dim> domain;

  static double coefficient(int i, int j) { return noise(7, std::array{i, j}); }

  Vec<dim> place(int level, const Index<dim> &index, Centering centering) const
  {
    Vec<dim> x = domain.position(level, index, centering);
    for (int d = 0; d < dim; ++d) {
      x[d] -= domain.lower[d];
      if (domain.periodic[d])
        x[d] = std::remainder(x[d], domain.upper[d] - domain.lower[d]);
    }
    return x;
  }

  bool is_near_jump(const Vec<dim> &x) const
  {
    for (int d = 0; d < dim; ++d)
      if (domain.periodic[d] && std::abs(x[d]) / domain.spacing(0) > 0.5 * domain.n_cells[d] - 3)
        return true;
    return false;
  }

  double mean(int level, const Vec<dim> &x, Centering centering) const
  {
    const double variance = std::pow(domain.spacing(level), 2) / 12;
    double sum = 0;
    for (int i = 0; i < dim; ++i) {
      sum += coefficient(i, dim) * x[i] + (i == centering ? 0 : coefficient(i, i) * variance);
      for (int j = 0; j < dim; ++j)
        sum += coefficient(i, j) * x[i] * x[j];
    }
    return sum;
  }

  /// Gives an even mirror the slopes with which it continues the quadratic.
  void set_slopes(Mirror<dim> &mirror) const
  {
    for (auto &side : mirror.sides())
      for_each_index(side.rim.box, [&](const Index<dim> &index) {
        const int d = side.direction;
        Vec<dim> x = place(side.patch->level, index, mirror.centering());
        x[d] = side.outward < 0 ? 0 : domain.upper[d] - domain.lower[d];
        double slope = coefficient(d, dim);
        for (int j = 0; j < dim; ++j)
          slope += (coefficient(d, j) + coefficient(j, d)) * x[j];
        side.datum[side.rim(index)] = side.outward * domain.spacing(side.patch->level) * slope;
      });
  }
};

template <int dim>
void check_interpolated_ghosts(const GridCase<dim> &c, int seed)
{
  const FlowGrid<dim> flow(c, seed);
  const Quadratic<dim> f{flow.domain};
  for (Centering centering = cell_centers; centering < dim; ++centering) {
    Mirror<dim> mirror(flow.grid, centering);
    f.set_slopes(mirror);
    const Field start = flow.field(centering, [&](int level, const Index<dim> &index) {
      return f.mean(level, f.place(level, index, centering), centering);
    });
    for (const Halo halo : {Halo::sides, Halo::full}) {
      Field u = start;
      Ghosts<dim>(flow.grid, {&mirror}, halo).fill(u);
      Largest error;
      for_each_in_halo(flow.grid, centering, halo, [&](const auto &patch, const Index<dim> &i) {
        if (const Vec<dim> x = f.place(patch.level, i, centering); !f.is_near_jump(x))
          error.add(u[patch.layout(i)] - f.mean(patch.level, x, centering));
      });
      EXPECT_LT(error.get(), 1e-11) << "centering " << centering << ", " << (halo == Halo::full);
    }
  }
}

template <int dim>
void check_fold(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  Ghosts<dim> ghosts(flow.grid, flow.velocity_mirrors(), Halo::full);
  FaceField<dim> u = flow.random_face_field(1);
  ghosts.fill(u, Data::zero);
  FaceField<dim> f = flow.grid.make_face_field();
  double difference = 0;
  for (int d = 0; d < dim; ++d)
    for_each_in_halo(flow.grid, d, Halo::full, [&](const auto &patch, const Index<dim> &face) {
      const Offset o = patch.layout(face);
      f[d][o] = noise(static_cast<int>(o), face);
      difference += f[d][o] * u[d][o];
    });
  ghosts.fold(f);
  for (int d = 0; d < dim; ++d)
    flow.for_each_point(
        d, [&](const auto &, const auto &, Offset o) { difference -= f[d][o] * u[d][o]; });
  EXPECT_NEAR(mpi::sum(difference, MPI_COMM_WORLD), 0, 1e-11);
}

template <int dim>
void check_solenoidal_regridding(const GridCase<dim> &c)
{
  const FlowGrid<dim> before(c, 2);
  const FlowGrid<dim> after(c, 5);
  FaceField<dim> from = before.solenoidal_field(1);
  FaceField<dim> to = after.random_face_field(1);
  Ghosts<dim> ghosts(after.grid, after.velocity_mirrors(), Halo::full);
  Regridding<dim>(before.grid, after.grid, ghosts).move_solenoidal(from, to);

  // Whatever the old grid had on the same level or a finer one is known exactly.
  const FaceField<dim> exact = after.solenoidal_field(1);
  Largest change;
  for (int d = 0; d < dim; ++d)
    after.for_each_point(d, [&](const Patch<dim> &patch, const auto &face, Offset o) {
      if (before.grid.level(patch.level).find(face))
        change.add(to[d][o] - exact[d][o]);
    });
  EXPECT_LT(change.get(), 1e-14);
  EXPECT_LT(after.largest_outflow(to), 1e-14);
}

/// Of a smooth flow that is moved from the base level to finer ones.
template <int dim>
double regridding_error(int n)
{
  GridCase<dim> c{{}, "pppppp", 8, 5 - dim, 2 * M_PI / n};
  c.n_cells.fill(n);
  const FlowGrid<dim> before(c, std::vector<Box<dim>>());
  const FlowGrid<dim> after(c, std::vector{c.domain().cells(c.n_levels - 2)});
  const auto velocity = [&](int d, int level, const Index<dim> &face) {
    const Vec<dim> x = before.domain.position(level, face, d);
    return d > 1 ? std::sin(x[0]) : std::sin(x[0] - x[1] + (dim - 2) * x[dim - 1]);
  };
  FaceField<dim> from = before.face_field(velocity);
  FaceField<dim> to = after.grid.make_face_field();
  Ghosts<dim> ghosts(after.grid, after.velocity_mirrors(), Halo::full);
  Regridding<dim>(before.grid, after.grid, ghosts).move_solenoidal(from, to);
  Largest error;
  for (int d = 0; d < dim; ++d)
    after.for_each_point(d, [&](const Patch<dim> &patch, const Index<dim> &face, Offset o) {
      error.add(to[d][o] - velocity(d, patch.level, face));
    });
  return error.get();
}

} // namespace

TEST(Grid, BalancedLeavesTileTheDomainAndCoverTheDemands)
{
  on_uniform_grids([](const auto &c) { check_tiling(c, 0); });
  for (const int seed : {0, 1})
    on_refined_grids([&](const auto &c) { check_tiling(c, seed); });
}

TEST(Grid, BoxesJoinWhereTheyTouchAndReachRoundAPeriodicSide)
{
  const Domain<2> domain = GridCase<2>{{64, 64}, "ppww", 8, 2}.domain();
  const auto finest = [&](const std::vector<Index<2>> &cells) {
    std::vector<Box<2>> wanted(cells.size());
    std::transform(cells.begin(), cells.end(), wanted.begin(), Box<2>::of_point);
    return nest_boxes(domain, wanted).back();
  };
  using Boxes = std::vector<Box<2>>;
  EXPECT_EQ(finest({{20, 20}, {52, 20}}), (Boxes{{{16, 16}, {32, 32}}, {{48, 16}, {64, 32}}}));
  EXPECT_EQ(finest({{20, 20}, {40, 40}}), (Boxes{{{16, 16}, {48, 48}}}));
  EXPECT_EQ(finest({{1, 0}, {127, 0}, {1, 127}}),
            (Boxes{{{0, 112}, {16, 128}}, {{112, 0}, {144, 16}}}));
  // The bounds of the first three touch the fourth.
  EXPECT_EQ(finest({{64, 0}, {16, 0}, {32, 16}, {48, 32}}), (Boxes{{{16, 0}, {80, 48}}}));
}

TEST(Grid, GhostsAreFewerThanCellsInABoxOfThreeQuadrants)
{
  const FlowGrid<2> flow({{48, 48}, "wwww", 8, 3}, std::vector{Box<2>{{80, 80}, {128, 128}}});
  EXPECT_LT(mpi::sum<std::int64_t>(flow.grid.field_size(), MPI_COMM_WORLD),
            2 * (flow.grid.level(0).n_cells() + flow.grid.level(1).n_cells() +
                 flow.grid.level(2).n_cells()));
}

TEST(Grid, EveryFaceOfALevelHasOneOwner)
{
  on_uniform_grids([](const auto &c) { check_face_owners(c); });
  on_refined_grids([](const auto &c) { check_face_owners(c); });
}

TEST(Ghosts, ContinueAFieldByPeriodsAndReflections)
{
  for (const Halo halo : {Halo::sides, Halo::full})
    on_uniform_grids([&](const auto &c) { check_copied_ghosts(c, halo); });
}

TEST(Ghosts, ReproduceMeansOfQuadraticsAcrossLevels)
{
  for (const int seed : {0, 1})
    on_refined_grids([&](const auto &c) { check_interpolated_ghosts(c, seed); });
}

TEST(Ghosts, FoldIsTheTransposeOfFill)
{
  on_uniform_grids([](const auto &c) { check_fold(c); });
}

TEST(Regridding, KeepsCommonValuesAndZeroDivergence)
{
  on_refined_grids([](const auto &c) { check_solenoidal_regridding(c); });
}

TEST(Regridding, IsSecondOrder)
{
  EXPECT_GT(regridding_error<2>(16) / regridding_error<2>(32), 3.7);
  EXPECT_GT(regridding_error<3>(16) / regridding_error<3>(32), 3.7);
}

} // namespace isochor::test
