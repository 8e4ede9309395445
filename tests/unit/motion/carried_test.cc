#include <isochor/contact/wall_contact.h>
#include <isochor/motion/carried/excess_mass.h>

#include "fixtures.h"

namespace isochor::motion_test {
namespace {

const std::string shear = "Initial velocity = sin(2*pi*y), 0.3";

TEST(CarriedMotion, BothIntegratorsFollowAUniformFlow)
{
  for (const std::string correction : {"true", "false"}) {
    Bench bench(square("Drift correction = " + correction), "Initial velocity = 2, -1");
    EXPECT_EQ(bench.simulation.bodies()[0].carried()->scheme().drift.any(), correction == "true");
    bench.advance(10);
    EXPECT_LT(bench.distance_from({20 * Bench::dt, -10 * Bench::dt}), 1e-12);
  }
}

TEST(CarriedMotion, GoesOnFromItsSavedStateBitForBit)
{
  for (const std::string entries : {"Density = 3", "Density = 0.6", "Drift correction = false"}) {
    Bench bench(square(entries), shear);
    bench.advance(5);
    Snapshot<2> snapshot;
    bench.simulation.save(snapshot);
    snapshot.fluid = bench.simulation.fluid().state();
    bench.advance(12);
    const NodalVectors<2> unbroken = bench.motion().position();
    bench.simulation.restore(snapshot);
    bench.advance(12);
    EXPECT_EQ(bench.motion().position(), unbroken) << entries;
  }
}

TEST(StateList, AStateThatLacksAnItemClearsIt)
{
  const StateList::Ids ids{0, 1};
  double number = 3;
  NodalVectors<2> array{{1, 2}, {3, 4}};
  std::optional<std::vector<double>> later;
  StateList list;
  list.keep("number", number);
  list.keep("array", array, ids);
  list.keep("later", later, ids);
  BodyState state = list.save();
  EXPECT_EQ(state, (BodyState{{"number", {3}}, {"array", {1, 2, 3, 4}}}));
  state.erase("number");
  array[1] = {};
  later.emplace(2);
  list.restore(state);
  EXPECT_EQ(number, 0);
  EXPECT_EQ(array[1][0], 3);
  EXPECT_FALSE(later);
}

/// The sum of a term's force on nodes that have this position and velocity during a step.
double take_step(Term<2> &term, const NodalVectors<2> &position, const NodalVectors<2> &velocity)
{
  const NodalState<2> state{position.data(), velocity.data(), 0, Bench::dt, Bench::dt};
  NodalVectors<2> force(position.size());
  term.before_forces(state);
  term.add_force(state, force.data());
  term.after_step(state);
  return total(force, 1);
}

TEST(ExcessMass, ResistsAnAccelerationWithItsMassAndHasItsWeight)
{
  Bench bench(square("Density = 1"), "Convection = none");
  const Structure<2> &structure = bench.structure();
  for (const double excess_density : {4.0, -0.4}) {
    std::vector<double> excess = structure.nodal_measure();
    for (double &mass : excess)
      mass *= excess_density;
    ExcessMass<2> inertia(bench.file.root(), structure.mesh(), excess, structure.nodal_measure(),
                          {0, -10});
    double force = 0;
    for (int step = 0; step < 4000; ++step)
      force = take_step(inertia, bench.motion().position(),
                        NodalVectors<2>(excess.size(), {0, 3 * step * Bench::dt}));
    EXPECT_NEAR(force, excess_density * 0.25 * 0.25 * (-10 - 3), 1e-9);
  }
}

TEST(WallContact, PushesOnlyWithinACellAndInProportion)
{
  const std::string floor = section("Rigid body floor", "Inside = Y < 0.2");
  for (const auto &[text, height] : {std::pair(std::string(), 0.0), std::pair(floor, 0.2)}) {
    Bench bench(square("Contact = true") + text, "Convection = none", false);
    WallContact<2> &contact = *bench.simulation.bodies()[0].carried()->contact();
    const auto force_at = [&, height = height](double gap) {
      NodalVectors<2> position = bench.motion().position();
      for (Vec<2> &x : position)
        x[1] += height + gap * Bench::h - 0.4;
      const double depth = mpi::max(contact.depth(position, 0), MPI_COMM_WORLD);
      EXPECT_NEAR(depth, std::max(1 - gap, 0.0), 1e-6);
      return take_step(contact, position, bench.motion().velocity());
    };
    EXPECT_EQ(force_at(1.01), 0);
    EXPECT_GT(force_at(0.9), 0);
    EXPECT_NEAR(force_at(0.7) / force_at(0.9), 3, 1e-4);
  }
}

TEST(Springs, TethersTakeTheirShareOfTheStableRangeAtAnyStep)
{
  Bench bench(section("Structure s", "Contact = false",
                      section("Mesh", "Shape = box;MFAC = 0.5;Map = 0.3 + 0.4*s1, 0.3 + 0.4*s2") +
                          section("Tether all", "Stiffness = auto")),
              "Convection = none");
  for (const double dt : {Bench::dt, Bench::dt / 50}) {
    bench.springs.set_step(dt);
    // They are made for 2, and the pressure only takes from that.
    EXPECT_NEAR(bench.springs.number_of_all_forces(dt), 1.8, 0.2);
  }
}

} // namespace
} // namespace isochor::motion_test
