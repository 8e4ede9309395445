#include <isochor/geometry/surface/nearest_point.h>

#include <gtest/gtest.h>

#include <random>

namespace isochor {
namespace {

TEST(NearestShares, OfASegmentBelongToItsTwoEnds)
{
  std::mt19937 random(1);
  std::uniform_real_distribution<double> any(-1, 1);
  const auto point = [&] { return Point{any(random), any(random), any(random)}; };
  for (int trial = 0; trial < 100; ++trial) {
    const Point a = point();
    const Point b = point();
    const Point x = point();
    const Point shares = nearest_shares({{a, b, b}}, x);
    EXPECT_NEAR(shares[1], std::clamp(dot(x - a, b - a) / dot(b - a, b - a), 0.0, 1.0), 1e-12);
    EXPECT_NEAR(shares[0] + shares[1], 1, 1e-12);
  }
}

} // namespace
} // namespace isochor
