#include <isochor/control/automatic_step.h>

#include <gtest/gtest.h>

#include <optional>

namespace isochor {
namespace {
using Role = StepLimit::Role;

TEST(Ladder, RungsAreCloseBelowAndDeafToRoundOff)
{
  const Ladder ladder(3);
  for (double dt = 1e-7; dt < 3; dt *= 1.37) {
    const double rung = ladder.rung_below(dt);
    EXPECT_TRUE(rung <= dt && rung > 0.91 * dt);
    EXPECT_EQ(ladder.rung_below(rung * (1 - 1e-12)), rung);
    EXPECT_EQ(ladder.rung_below(rung * (1 + 1e-12)), rung);
  }
}

TEST(Ladder, StepFallsAtOnceAndRisesLateAndSlowly)
{
  NominalStep step(Ladder(1));
  step.start(1, 1);
  step.follow(1.0 / 64, 1, 0);
  EXPECT_EQ(step.value(), 1.0 / 64);
  for (int n = 1; n < 60; ++n) {
    const double before = step.value();
    step.follow(HUGE_VAL, 1, n);
    EXPECT_LE(step.value(), n < 8 ? before : 1.2 * before);
  }
  EXPECT_EQ(step.value(), 1);
}

TEST(Ladder, StepsDivideTheTimeToALandingEvenly)
{
  NominalStep step(Ladder(1));
  step.start(8, HUGE_VAL);
  EXPECT_EQ(step.fit(2.5, 0), 2.5 / 3);
  EXPECT_EQ(step.fit(3 + 1e-12, 1), 1);
}

TEST(Ladder, StiffnessCreepsOnlyWhileTethersCarryALoad)
{
  SpringStep step(Ladder(1), true);
  step.start(1);
  step.follow({0.5}, {0.5}, {});
  EXPECT_EQ(step.value(), 0.5);
  step.follow({0.5}, {0.5}, {0.47});
  EXPECT_NEAR(step.value(), 0.497, 0.003);
  step.follow({0.5}, {0.5}, {0.01});
  EXPECT_NEAR(step.value(), 0.497 / 1.2, 0.003);
}

/// Its bound is whatever the test has set.
class Dial : public StepLimit {
public:
  Dial(Role role, const Bound &bound) : StepLimit(role), bound_(&bound) {}
  Bound limit(const StepState &) override { return *bound_; }

private:
  const Bound *bound_;
};

struct Dials {
  Dials()
  {
    TimeSettings settings{};
    settings.end = TimeSettings::fewest_automatic_steps;
    std::vector<std::unique_ptr<StepLimit>> limits;
    limits.push_back(std::make_unique<Dial>(Role::accuracy, passing));
    limits.push_back(std::make_unique<Dial>(Role::stability, stable));
    step.emplace(settings, HUGE_VAL, std::move(limits), [](double) {});
  }

  double run(int n_steps)
  {
    for (int i = 0; i < n_steps; ++i)
      step->choose(n_taken++, 0);
    return step->nominal().value();
  }

  Bound stable{0.26, "stable"};
  Bound passing{HUGE_VAL, "passing"};
  int n_taken = 0;
  std::optional<AutomaticStep> step;
};

TEST(AutomaticStep, TakesTheLeastAndStiffensOnlyForStability)
{
  Dials dials;
  EXPECT_EQ(dials.run(50), 0.25);
  EXPECT_STREQ(dials.step->ruling_limit(), "stable");
  dials.passing.step = 0.125;
  EXPECT_EQ(dials.run(1), 0.125);
  EXPECT_STREQ(dials.step->ruling_limit(), "passing");
  EXPECT_EQ(dials.step->spring_step(), 0.25);
  dials.stable.step = 0.13;
  dials.run(1);
  EXPECT_EQ(dials.step->spring_step(), 0.125);
  dials.stable.step = 1e-12;
  EXPECT_THROW(dials.run(1), NoUsableStep);
}

TEST(AutomaticStep, SpringsStiffenOnlyAsTimePassesAfterADeepFall)
{
  Dials dials;
  dials.run(50);
  dials.stable.step = 1.0 / 1024;
  EXPECT_EQ(dials.run(1), 1.0 / 1024);
  dials.run(30);
  EXPECT_GT(dials.step->spring_step(), 0.25 / 4);
  dials.run(1000);
  EXPECT_EQ(dials.step->spring_step(), 1.0 / 1024);
}

TEST(AutomaticStep, GoesOnFromItsHistoryAsIfUnbroken)
{
  Dials unbroken;
  Dials resumed;
  unbroken.passing.step = 0.01;
  unbroken.run(3);
  unbroken.passing.step = HUGE_VAL;
  resumed.step->restore(unbroken.step->history());
  resumed.n_taken = unbroken.n_taken;
  for (int i = 0; i < 40; ++i)
    ASSERT_EQ(resumed.run(1), unbroken.run(1));
}

} // namespace
} // namespace isochor
