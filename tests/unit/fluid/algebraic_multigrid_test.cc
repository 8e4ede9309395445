#include <isochor/base/error.h>
#include <isochor/fluid/elliptic/algebraic_multigrid.h>

#include <gtest/gtest.h>

namespace isochor {

TEST(AlgebraicMultigrid, RefusesWhatItCannotNumber)
{
  constexpr std::int64_t billion = 1'000'000'000;
  EXPECT_NO_THROW(AlgebraicMultigrid<3>::check_size(2 * billion, billion / 4));
  EXPECT_THROW(AlgebraicMultigrid<3>::check_size(3 * billion, billion / 4), InputError);
  EXPECT_THROW(AlgebraicMultigrid<3>::check_size(billion, billion / 3), InputError);
}

} // namespace isochor
