#include <isochor/grid/workload.h>

#include <gtest/gtest.h>

#include <random>

namespace isochor {
namespace {

TEST(Workload, EvenWorkGivesEvenParts)
{
  EXPECT_EQ(cut_by_work(std::vector(32, PlaneWork{{1, 1, 0, 0}}), 3, 4),
            (std::vector{0, 10, 21, 32}));
}

TEST(Workload, CutMovesIntoAStructureOnlyIfThatPays)
{
  std::vector planes(40, PlaneWork{{1, 1, 0, 0}});
  const auto cut_with = [&](double cost) {
    for (int i = 26; i < 34; ++i)
      planes[i].costs[PlaneWork::coupling] = cost;
    return cut_by_work(planes, 2, 4)[1];
  };
  // At 30 the cells cost 20 more than at 20, and the coupling 4 times its cost less.
  EXPECT_EQ(cut_with(4), 20);
  EXPECT_EQ(cut_with(20), 30);
}

TEST(Workload, PartsCoverAllAndKeepTheirLeastWidth)
{
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const int n_parts = 1 + trial % 7;
    std::vector planes(std::size_t{4} * n_parts + random() % 40, PlaneWork{{1, 0, 0, 0}});
    planes[random() % planes.size()].costs = {1, 100, 0, 1000};
    const std::vector<int> cuts = cut_by_work(planes, n_parts, 4);
    ASSERT_EQ(cuts.size(), n_parts + 1);
    EXPECT_EQ(cuts.front(), 0);
    EXPECT_EQ(cuts.back(), planes.size());
    for (int k = 0; k < n_parts; ++k)
      EXPECT_GE(cuts[k + 1] - cuts[k], 4);
  }
}

} // namespace
} // namespace isochor
