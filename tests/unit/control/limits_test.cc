#include <isochor/control/limits/all_forces.h>
#include <isochor/control/limits/elasticity.h>
#include <isochor/control/limits/loads.h>
#include <isochor/control/limits/rollback.h>
#include <isochor/control/limits/slip.h>
#include <isochor/control/limits/support.h>
#include <isochor/control/spring_step.h>
#include <isochor/fluid/traction_corner.h>
#include <isochor/input/parameter_file.h>

#include <gmock/gmock.h>

namespace isochor {
namespace {
using testing::ElementsAre;

TEST(StepLimits, OnlyTractionSidesThatMeetHaveACorner)
{
  const auto step = [](const std::string &second_side) {
    Schema schema;
    FluidProblem<2>::declare_parameters(schema);
    std::string text = "set Density = 2\nset Viscosity = 5\n";
    for (const std::string &side : {std::string("xmin"), second_side})
      text += "subsection Boundary " + side + "\nset Side = " + side +
              "\nset Type = traction\nset Traction = 0, 0\nend\n";
    const Domain<2> domain{{0, 0}, {1, 1}, {10, 10}};
    return traction_corner_step(FluidProblem<2>(ParameterFile::parse(text, schema).root(), domain),
                                0.1);
  };
  EXPECT_EQ(step("xmax"), HUGE_VAL);
  EXPECT_DOUBLE_EQ(step("ymax"), 4 * 2 * 0.01 / 5);
}

TEST(StepLimits, ElasticitySpendsItsBudget)
{
  for (const Spectrum spectrum : {Spectrum{1e4, 1}, Spectrum{1, 1e4}}) {
    ElasticityLimit elasticity(3, [&](Differences) { return spectrum; });
    elasticity.start({});
    const Bound bound = elasticity.limit({});
    EXPECT_DOUBLE_EQ(spectrum.stability_number(bound.step), 3);
    EXPECT_STREQ(bound.name, spectrum.damping_rate > 1 ? "damping" : "elasticity");
  }
}

TEST(StepLimits, ElasticityLooksLessOftenWhileNothingChanges)
{
  std::vector<std::int64_t> looks;
  StepState state;
  ElasticityLimit elasticity(3, [&](Differences) {
    looks.push_back(state.step);
    return Spectrum{100, 0};
  });
  elasticity.start(state);
  for (; state.step < 1600; ++state.step)
    elasticity.limit(state);
  elasticity.back_off({}, state);
  elasticity.limit(state);
  EXPECT_THAT(looks, ElementsAre(0, 16, 48, 112, 240, 496, 1008, 1520, 1600));
}

TEST(StepLimits, ElasticityStaysAheadOfAStiffeningStructure)
{
  Spectrum truth{100, 0};
  ElasticityLimit elasticity(3, [&](Differences) { return truth; });
  elasticity.start({});
  for (StepState state; state.step < 1000; ++state.step, truth.frequency_squared *= 1.015)
    ASSERT_LT(truth.stability_number(elasticity.limit(state).step), Spectrum::unstable_number);
}

TEST(StepLimits, ElasticityFollowsAModulusThatRisesAfterALongCalm)
{
  const auto modulus = [](double time) { return 1 + 99 * std::clamp(time - 30, 0.0, 1.0); };
  StepState state;
  int n_estimates = 0;
  ElasticityLimit elasticity(3, [&](Differences) {
    return ++n_estimates, Spectrum{modulus(state.time), 0};
  });
  elasticity.watch(
      [&](double time, std::vector<double> &values) { values.push_back(modulus(time)); }, 40);
  elasticity.start(state);
  for (; state.step < 4000; ++state.step, state.time += 0.01)
    ASSERT_LT((Spectrum{modulus(state.time), 0}.stability_number(elasticity.limit(state).step)),
              Spectrum::unstable_number);
  // The calms take 17. The modulus rises by a fifth 22 times, and each rise may need confirming.
  EXPECT_LE(n_estimates, 17 + 2 * 22);
}

TEST(StepLimits, ElasticityBelievesOnlyARiseThatIsConfirmed)
{
  double seen = 3;
  double confirmed = 3;
  ElasticityLimit elasticity(3, [&](Differences differences) {
    return Spectrum{differences == Differences::wide ? seen : confirmed, 0};
  });
  elasticity.start({});
  seen = 30;
  EXPECT_DOUBLE_EQ(elasticity.limit({100}).step, 1);
  confirmed = 29;
  EXPECT_LT(elasticity.limit({132}).step, std::sqrt(0.1));
  confirmed = 0.1; // All fibres are slack, and may come taut again.
  EXPECT_DOUBLE_EQ(elasticity.limit({200}).step, 1);
}

TEST(StepLimits, ElasticityIgnoresAFibreThatIsRightAtItsJump)
{
  std::map<Differences, double> found{
      {Differences::wide, 3}, {Differences::narrow, 3}, {Differences::narrow_aside, 3}};
  ElasticityLimit elasticity(3, [&](Differences way) { return Spectrum{found[way], 0}; });
  elasticity.start({});
  found[Differences::wide] = 30;
  for (const std::int64_t step : {100, 200}) {
    found[Differences::narrow] = 1e5;
    EXPECT_DOUBLE_EQ(elasticity.limit({step}).step, 1);
  }
  found[Differences::narrow_aside] = 1e5;
  EXPECT_LT(elasticity.limit({300}).step, 0.01);
}

TEST(StepLimits, ElasticitySeesTissueComeTautAfterALongCalm)
{
  double stress = 0.01;
  const auto truth = [&] { return Spectrum{1 + 10 * stress, 0, stress}; };
  int n_estimates = 0;
  ElasticityLimit elasticity(3, [&](Differences) { return ++n_estimates, truth(); });
  elasticity.watch([&] { return stress; }, 1);
  elasticity.start({});
  for (StepState state; state.step < 2000; ++state.step) {
    const double dt = elasticity.limit(state).step;
    stress *= state.step == 0 ? 4 : state.step >= 1100 && state.step < 1180 ? 1.1 : 1;
    ASSERT_LT(truth().stability_number(dt), Spectrum::unstable_number);
  }
  // The calms take 14. The stress trebles 8 times, and each time the estimate is confirmed.
  EXPECT_LE(n_estimates, 14 + 2 * 8);
}

TEST(StepLimits, ElasticityLooksAtOnceAtAResumedCaseThatIsStiffer)
{
  ElasticityLimit soft(1, [](Differences) { return Spectrum{1, 0}; });
  ElasticityLimit stiff(1, [](Differences) { return Spectrum{100, 0}; });
  soft.start({});
  stiff.start({});
  StepHistory history;
  soft.save(history);
  stiff.restore(history);
  EXPECT_LE(stiff.limit({1}).step, 0.1);
}

TEST(StepLimits, SlipAsksForTheStiffnessThatHoldsAndForgetsAPeakSlowly)
{
  double cells = 0.04;
  SlipLimit slip(0.01, [&](double) { return std::vector<SlipLimit::Slip>{{"s", cells}}; });
  StepState state{0, 0, 1, 1};
  slip.start(state);
  const double first = slip.limit(state).step;
  EXPECT_DOUBLE_EQ(cells * first * first, SpringStep::aim * 0.01);
  cells = 0.001;
  for (int i = 0; i < 100; ++i)
    EXPECT_NEAR(slip.limit(state).step / first, 1.015, 0.015);
}

TEST(StepLimits, SlipForgetsAPeakSoonOnceAnObstacleIsQuiet)
{
  double cells = 1;
  SlipLimit slip(0.01, [&](double) { return std::vector<SlipLimit::Slip>{{"s", cells, true}}; });
  const StepState state{0, 0, 1, 1};
  slip.start(state);
  slip.limit(state);
  cells = 0.001;
  for (int i = 0; i < 300; ++i)
    slip.limit(state);
  EXPECT_DOUBLE_EQ(slip.limit(state).step, std::sqrt(SpringStep::aim * 0.01 / cells));
}

TEST(StepLimits, AllForcesTogetherStayStable)
{
  double frequency_squared = 3;
  AllForcesLimit limit([&](double dt) { return frequency_squared * dt * dt; }, [] { return true; });
  EXPECT_EQ(limit.limit({1000, 0, 1, 1}).step, HUGE_VAL);
  frequency_squared = 6;
  const double dt = limit.limit({2000, 0, 1, 1}).step;
  EXPECT_LT(frequency_squared * dt * dt, Spectrum::unstable_number);
  EXPECT_GT(dt, 0.5);
  frequency_squared = 3;
  EXPECT_EQ(limit.limit({3000, 0, dt, 1}).step, HUGE_VAL);
}

TEST(StepLimits, SupportKeepsTheShortestStepForAWhile)
{
  double needed = 0.1;
  SupportLimit support("springs", "step", [&](double) { return needed; });
  EXPECT_EQ(support.limit({}).step, 0.1);
  needed = HUGE_VAL;
  for (int i = 0; i < 50; ++i)
    EXPECT_NEAR(support.limit({}).step, 0.105, 0.005);
  EXPECT_EQ(share_of_step_in_contact(0.1), 1);
  EXPECT_LT(share_of_step_in_contact(0.9), 0.1);
  EXPECT_GT(share_of_step_in_contact(2), 0);
}

TEST(StepLimits, SlipThatNoStiffnessCuresIsAnError)
{
  SlipLimit slip(0.01, [](double) { return std::vector<SlipLimit::Slip>{{"s", 1}}; });
  slip.start({0, 0, 1, 1});
  EXPECT_NO_THROW(slip.limit({1, 0, 1e-3, 1e-3}));
  EXPECT_THROW(slip.limit({2, 0, 1e-5, 1e-5}), NoUsableStep);
}

TEST(StepLimits, LoadsChangeByAFortiethOfTheirRange)
{
  LoadLimit loads(10, [](double t, std::vector<double> &values) {
    values = {7, std::sin(2 * M_PI * t)};
  });
  const double dt = loads.limit({0, 0, 0.05, 0.05}).step;
  EXPECT_LE(std::sin(2 * M_PI * dt), 0.05);
  EXPECT_GT(std::sin(2 * M_PI * dt), 0.039);
  EXPECT_EQ(loads.limit({0, 0, 1e-3, 1e-3}).step, HUGE_VAL);
}

TEST(StepLimits, LoadsDoNotStepOverAPulse)
{
  LoadLimit loads(1, [](double t, std::vector<double> &values) {
    values = {std::abs(t - 0.5) < 2e-4 ? 1.0 : 0.0};
  });
  EXPECT_LT(0.497 + loads.limit({0, 0.497, 0.005, 0.005}).step, 0.4998);
}

StepHistory history_of(const Rollback &rollback, double nominal_step)
{
  StepHistory history{{"nominal_step", nominal_step}};
  rollback.save(history);
  return history;
}

TEST(Rollback, PassesTheFailureSlowlyAndThenLetsGo)
{
  Rollback rollback(Ladder(1));
  EXPECT_EQ(rollback.limit({}).step, HUGE_VAL);
  ASSERT_EQ(rollback.back_off({history_of(rollback, 1), 100, 64 * 64}, {0, 0, 1}), 1.0 / 64);
  StepState state{0, 0, 1, 1, 1};
  for (; state.time < 100; ++state.step)
    state.time += state.nominal_step = rollback.limit(state).step;
  EXPECT_EQ(state.nominal_step, 1.0 / 64);
  EXPECT_LT(state.step, 300);
  for (int i = 0; i < 600; ++i)
    rollback.limit(state);
  EXPECT_EQ(rollback.limit(state).step, HUGE_VAL);
}

TEST(Rollback, GivesUpOnOnePlaceButNotOnMany)
{
  for (const double distance : {0.0, 1000.0}) {
    Rollback rollback(Ladder(1));
    int n = 0;
    while (n < 20 &&
           rollback.back_off({history_of(rollback, 1), 500 + n * distance}, {0, 0, 1}) > 0)
      ++n;
    EXPECT_EQ(n, distance == 0 ? 8 : 20);
  }
}

} // namespace
} // namespace isochor
