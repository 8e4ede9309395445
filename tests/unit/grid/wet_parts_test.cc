#include <isochor/grid/wet_parts.h>

#include "fixtures.h"

namespace isochor::test {
namespace {

/// The solid lies above a slanted plane.
template <int dim>
void check_wet_parts(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  const Domain<dim> &domain = flow.domain;
  const auto depth = [&](const auto &x) {
    return 0.6 * (x[0] - domain.lower[0]) + 0.8 * (x[1] - domain.lower[1]) - 6 * domain.spacing(0);
  };
  const WetParts<dim> parts(flow.grid, [&](const Vec<3> &x) { return std::max(depth(x), 0.0); });
  EXPECT_TRUE(mpi::any(!parts.dry.empty(), flow.grid.comm()));

  for (Centering centering = cell_centers; centering < dim; ++centering) {
    std::vector<int> counts(flow.grid.field_size());
    for (const Patch<dim> *leaf : flow.grid.leaves())
      for_each_index(leaf->owned(centering), [&](const auto &i) { --counts[leaf->layout(i)]; });
    for (const bool is_dry : {false, true})
      for (const Patch<dim> &part : is_dry ? parts.dry : parts.wet)
        for_each_index(part.owned(centering), [&](const Index<dim> &i) {
          ++counts[part.layout(i)];
          const double cells =
              depth(domain.position(part.level, i, centering)) / domain.spacing(part.level);
          EXPECT_TRUE(is_dry ? cells > 2 : cells < 20) << cells;
        });
    EXPECT_EQ(std::count(counts.begin(), counts.end(), 0), flow.grid.field_size());
  }
}

} // namespace

TEST(WetParts, ShareOutEveryFaceOnceAndLeaveTheWallsWet)
{
  for_each_case({{{53, 39}, "wwww"}, {{40, 33}, "ppww", 8, 2}}, {{{25, 22, 9}, "wwwwpp"}},
                [](const auto &c) { check_wet_parts(c); });
}

} // namespace isochor::test
