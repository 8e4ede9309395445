#include <isochor/base/mpi.h>

#include <gmock/gmock.h>

namespace isochor {

TEST(Mpi, SizesBeyondAnIntGoInPieces)
{
  for (const std::size_t n : {std::size_t{0}, mpi::max_count, (std::size_t{5} << 31) + 7}) {
    std::size_t covered = 0;
    mpi::for_each_piece(n, [&](std::size_t first, int count) {
      EXPECT_EQ(first, covered);
      EXPECT_GT(count, 0);
      covered += count;
    });
    EXPECT_EQ(covered, n);
  }
}

} // namespace isochor
