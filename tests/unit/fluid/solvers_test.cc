#include <isochor/fluid/elliptic/projection.h>
#include <isochor/fluid/elliptic/viscous_solver.h>

#include "../grid/fixtures.h"

namespace isochor::test {
namespace {

/// shift x + alpha(patch) times minus the second differences, of a field with its ghosts.
template <int dim, class Alpha>
Field apply_stencil(const FlowGrid<dim> &flow, Centering centering, const Field &x, double shift,
                    Alpha alpha)
{
  Field image = flow.grid.make_field();
  flow.for_each_point(centering, [&](const Patch<dim> &patch, const auto &, Offset o) {
    double differences = 0;
    for (const Offset s : patch.layout.stride)
      differences += x[o - s] - 2 * x[o] + x[o + s];
    image[o] = shift * x[o] - alpha(patch) * differences;
  });
  return image;
}

template <int dim>
Field laplacian(const FlowGrid<dim> &flow, PressureGhosts<dim> &ghosts, Field x)
{
  ghosts.fill(x, Data::zero);
  return apply_stencil(flow, cell_centers, x, 0, [](const auto &) { return 1; });
}

template <int dim>
double distance(const FlowGrid<dim> &flow, Centering centering, const Field &a, const Field &b)
{
  Largest largest;
  flow.for_each_point(centering,
                      [&](const auto &, const auto &, Offset o) { largest.add(a[o] - b[o]); });
  return largest.get();
}

/// The right-hand side is the image of a random field, so a singular problem has solutions.
template <int dim>
void check_direct_solver(const GridCase<dim> &c)
{
  SCOPED_TRACE(c.name());
  const FlowGrid<dim> flow(c);
  for (Centering centering = cell_centers; centering < dim; ++centering) {
    const Mirror<dim> &mirror = centering < 0 ? flow.pressure : flow.velocity[centering];
    const auto lines = DirectSolver<dim>::lines_of(LevelBox<dim>(flow.grid), mirror);
    const bool is_all_fixed =
        centering >= 0 && c.n_cells[centering] == 1 && c.sides.substr(2 * centering, 2) == "ww";
    EXPECT_NE(lines.has_value(), is_all_fixed);
    if (!lines)
      continue;
    DirectSolver<dim> solver(LevelBox<dim>(flow.grid), centering, *lines);
    Ghosts<dim> ghosts(flow.grid, {&mirror}, Halo::sides);
    for (const double shift : {0.0, 1e-4, 30.0}) {
      const auto image = [&](Field x) {
        ghosts.fill(x);
        x = apply_stencil(flow, centering, x, shift / 3, [](const auto &) { return 1.0 / 3; });
        ghosts.fill(x); // A fixed face has no equation.
        return x;
      };
      Field b = image(flow.random_field(centering, 1));
      Field x = flow.grid.make_field();
      solver.solve(shift, 3, b, x);
      EXPECT_LT(distance(flow, centering, image(x), b), 2e-12)
          << "centering " << centering << ", shift " << shift;
    }
  }
}

template <int dim>
void check_capacitance_solver(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  PressureGhosts<dim> ghosts(flow.grid, flow.pressure);
  const auto solver = CapacitanceSolver<dim>::create(LevelBox<dim>(flow.grid), flow.pressure);
  ASSERT_TRUE(solver);
  const Field exact = flow.random_field(cell_centers, 1);
  const Field source = laplacian(flow, ghosts, exact);
  Field b = source;
  Field x = flow.grid.make_field();
  solver->solve(b, x, 1e-13);
  EXPECT_LT(distance(flow, cell_centers, x, exact), 1e-11);
  EXPECT_EQ(distance(flow, cell_centers, b, source), 0);
}

/// The error of an increment of size one, rough or smooth.
template <int dim>
double viscous_error(const FlowGrid<dim> &flow, int c, double alpha, bool is_smooth)
{
  const double diffusivity = alpha * std::pow(flow.domain.finest_spacing(), 2);
  Ghosts<dim> ghosts(flow.grid, {&flow.velocity[c]}, Halo::sides);
  Field x = flow.field(c, [&](int level, const Index<dim> &face) {
    const double y = flow.domain.position(level, face, c)[1];
    return is_smooth ? std::sin(y) : noise(level, face);
  });
  ghosts.fill(x);
  Field b = apply_stencil(flow, c, x, 1, [&](const Patch<dim> &patch) {
    return diffusivity / std::pow(flow.grid.spacing(patch), 2);
  });
  const Field start = flow.random_field(c, 2);
  std::array scratch{flow.random_field(c, 3), flow.random_field(c, 4)};
  const WetParts<dim> parts(flow.grid);
  ViscousSolver<dim>(flow.grid, parts, flow.velocity[c]).solve(diffusivity, b, start, scratch);
  flow.for_each_point(c, [&](const auto &, const auto &, Offset o) { b[o] -= start[o]; });
  ghosts.fill(b);
  return distance(flow, c, b, x);
}

template <int dim>
void check_viscous_solver(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  int k = 0;
  for (const double alpha : {1e-10, 1e-3, 0.03, 0.3, 2.0, 5.5, 9.0, 100.0, 1e4}) {
    // An explicit stage leaves the square of the operator.
    const double largest = 4 * dim * alpha;
    const double bound = 2e-5 + (largest <= 0.6 ? largest * largest : 0);
    EXPECT_LT(viscous_error(flow, k % dim, alpha, false), bound) << "alpha " << alpha;
    EXPECT_LT(viscous_error(flow, (k + 1) % dim, alpha, true), bound) << "alpha " << alpha;
    ++k;
  }
}

template <class Check>
void on_pressure_grids(Check check)
{
  for_each_case({{{23, 19}, "wwww"},
                 {{67, 64}, "whwh", 8},
                 {{64, 61}, "wwpp", 32},
                 {{16, 8}, "wwww", 8, 2},
                 {{37, 27}, "wwww", 8, 3},
                 {{32, 32}, "pppp", 8, 4},
                 {{47, 19}, "ppow", 9, 4},
                 {{43, 32}, "hwwh", 8, 3},
                 {{32, 24}, "hhww", 8, 3},
                 {{128, 96}, "woss", 16, 4}},
                {{{7, 11, 13}, "wwpphw"},
                 {{25, 17, 16}, "wwwwww", 8, 3},
                 {{16, 16, 9}, "ppwopp", 8, 2},
                 {{16, 16, 8}, "hwwwwh", 8, 4}},
                check);
}

/// It weighs each cell by its energy.
template <int dim>
double dot(const FlowGrid<dim> &flow, const Field &a, const Field &b)
{
  double sum = 0;
  flow.for_each_point(cell_centers, [&](const Patch<dim> &patch, const auto &, Offset o) {
    sum += a[o] * b[o] * (dim == 2 ? 1 : flow.grid.spacing(patch));
  });
  return mpi::sum(sum, MPI_COMM_WORLD);
}

/// Random, or a long wave. Its weighted mean is zero, as a closed box needs.
template <int dim>
Field pressure_source(const FlowGrid<dim> &flow, bool is_smooth)
{
  const Field volumes =
      flow.field(cell_centers, [](int l, const auto &) { return 1.0 / (1 << 2 * l); });
  const Field ones = flow.field(cell_centers, [](int, const auto &) { return 1.0; });
  Field b = flow.field(cell_centers, [&](int level, const Index<dim> &cell) {
    const Vec<dim> x = flow.domain.position(level, cell, cell_centers);
    const double phase = 5 * (x[0] + x[dim - 1]) / (flow.domain.upper[0] - flow.domain.lower[0]);
    return is_smooth ? std::sin(phase) / (1 << 2 * level) : noise(level, cell) / (1 << level);
  });
  const double mean = dot(flow, b, ones) / dot(flow, volumes, ones);
  flow.for_each_point(cell_centers,
                      [&](const auto &, const auto &, Offset o) { b[o] -= mean * volumes[o]; });
  return b;
}

template <int dim>
void check_pressure_solver(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c);
  PressureGhosts<dim> ghosts(flow.grid, flow.pressure);
  const auto size = [&](const Field &a, const Field &b) {
    Largest largest;
    flow.for_each_point(cell_centers, [&](const Patch<dim> &patch, const auto &, Offset o) {
      largest.add((a[o] - b[o]) / flow.grid.spacing(patch));
    });
    return largest.get();
  };
  const Field zero = flow.grid.make_field();
  for (const auto base : {BaseSolverChoice::automatic, BaseSolverChoice::trilinos}) {
    PressureSolver<dim> solver(flow.grid, flow.pressure, ghosts, {base, 1e-10, 100, ""});
    for (const bool is_smooth : {false, true}) {
      const Field b = pressure_source(flow, is_smooth);
      Field spoiled = b;
      Field x = flow.random_field(cell_centers, 3);
      const int n = solver.solve(spoiled, x, size(b, zero));
      EXPECT_LE(n, 12);
      const Field image = apply_stencil(flow, cell_centers, x, 0, [](const auto &) { return 1; });
      EXPECT_LT(size(image, b), 1.5e-10 * size(b, zero));
    }
  }
}

template <int dim>
void check_projection(const GridCase<dim> &c)
{
  const FlowGrid<dim> flow(c, 1);
  Projection<dim> projection(flow.grid, flow.velocity_mirrors(), flow.pressure, {});
  Field pressure = flow.grid.make_field();
  std::array scratch{flow.random_field(cell_centers, 1), flow.random_field(cell_centers, 2)};
  FaceField<dim> u = flow.random_face_field(1);
  projection.apply(u, pressure, {}, scratch);
  EXPECT_LT(flow.largest_outflow(u), projection.n_iterations() == 0 ? 1e-12 : 1e-9);

  // Of a flow plus a gradient, the flow stays and the potential goes to the pressure. On several
  // levels each round leaves a part to the next, as a step does.
  const FaceField<dim> solenoidal = flow.solenoidal_field(1);
  Field potential = flow.random_field(cell_centers, 4);
  projection.ghosts().fill(potential, Data::zero);
  for (int round = 0; round < (flow.grid.is_uniform() ? 1 : 20); ++round) {
    projection.ghosts().fill(pressure, Data::zero);
    u = solenoidal;
    for (int d = 0; d < dim; ++d)
      flow.for_each_point(d, [&](const Patch<dim> &patch, const auto &, Offset o) {
        const Offset below = o - patch.layout.stride[d];
        u[d][o] += (potential[o] - pressure[o] - (potential[below] - pressure[below])) /
                   flow.grid.spacing(patch);
      });
    projection.apply(u, pressure, {1, 0}, scratch);
  }
  EXPECT_LT(flow.largest_outflow(u), 1e-9);
  FaceField<dim> expected = solenoidal;
  flow.largest_outflow(expected);
  for (int d = 0; d < dim; ++d)
    EXPECT_LT(distance(flow, d, u[d], expected[d]), 1e-6);
  EXPECT_LT(distance(flow, cell_centers, laplacian(flow, projection.ghosts(), pressure),
                     laplacian(flow, projection.ghosts(), potential)),
            1e-7);
}

} // namespace

TEST(DirectSolver, LeavesRoundOffForEveryCombinationOfEnds)
{
  const std::vector<std::string> ends = {"pp", "ww", "wo", "ow", "oo"};
  int k = 0;
  for (const std::string &x : ends)
    for (const std::string &y : ends) {
      for (const Index<2> &n : {Index<2>{13, 8}, {12, 17}, {2, 3}, {3, 1}, {1, 2}})
        check_direct_solver<2>({n, x + y, k++ % 2 * 4});
      for (const std::string &z : ends) {
        const std::array<Index<3>, 4> sizes = {{{5, 4, 9}, {8, 7, 2}, {2, 3, 1}, {3, 1, 4}}};
        check_direct_solver<3>({sizes[k++ % 4], x + y + z, 4});
      }
    }
  check_direct_solver<2>({{131, 67}, "wwpp"});
  check_direct_solver<2>({{150, 64}, "ppsw"});
}

TEST(ViscousSolver, MeetsItsToleranceAtAnyViscosityOnOneLevel)
{
  for_each_case({{{23, 19}, "wwww"}, {{16, 12}, "ppso", 4}, {{2, 9}, "wwpp"}, {{17, 16}, "hwwh"}},
                {{{7, 11, 6}, "wsppow"}, {{8, 5, 1}, "hwssww", 4}},
                [](const auto &c) { check_viscous_solver(c); });
}

TEST(ViscousSolver, MeetsItsToleranceAtAnyViscosityOnSeveralLevels)
{
  for_each_case({{{37, 27}, "wwww", 8, 3}, {{32, 32}, "pppp", 8, 2}, {{27, 16}, "hoss", 8, 4}},
                {{{16, 16, 8}, "wwsopp", 8, 2}}, [](const auto &c) { check_viscous_solver(c); });
}

TEST(ViscousSolver, ThrowsWhenItsIterationsRunOut)
{
  const FlowGrid<2> flow({{24, 16}, "wwww", 8, 2});
  Ghosts<2> ghosts(flow.grid, {&flow.velocity[0]}, Halo::sides);
  ViscousKrylov<2> solver(flow.grid, flow.velocity[0]);
  Field x = flow.grid.make_field();
  HeldFaces none;
  EXPECT_THROW(solver.solve(ghosts, 100, flow.random_field(0, 1), x, 1e-8, 5, none), NoConvergence);
  EXPECT_NO_THROW(solver.solve(ghosts, 100, flow.grid.make_field(), x, 1e-8, 5, none));
}

TEST(PressureSolver, IteratesOnlyWhereTheCoarseCellsMistakeAnOpening)
{
  for (const int width : {1, 64}) {
    FlowGrid<3> flow({{8, 16, 16}, "wowwww", 8, 4}, std::vector{Box<3>{{0, 0, 0}, {1, 66, 66}}});
    for (auto &side : flow.pressure.sides())
      for_each_index(side.owned, [&](const Index<3> &cell) {
        if (side.direction == 0 && side.outward < 0 && side.patch->level == 3 &&
            std::max(cell[1], cell[2]) < width)
          side.parity[side.rim(cell)] = -1;
      });
    PressureGhosts<3> ghosts(flow.grid, flow.pressure);
    PressureSolver<3> solver(flow.grid, flow.pressure, ghosts, {});
    EXPECT_EQ(solver.is_direct(), width == 64);
    const Field b =
        flow.field(cell_centers, [](int l, const auto &) { return 1.0 / (1 << 2 * l); });
    Field spoiled = b;
    Field x = flow.grid.make_field();
    solver.solve(spoiled, x, 1e3);
    const Field image = apply_stencil(flow, cell_centers, x, 0, [](const auto &) { return 1; });
    EXPECT_LT(distance(flow, cell_centers, image, b), 1e-7);
  }
}

TEST(PressureSolver, GainsTenDigitsInTwelveIterationsOnEitherBase)
{
  on_pressure_grids([](const auto &c) { check_pressure_solver(c); });
}

TEST(PressureSolver, ThrowsWhatItCannotSolve)
{
  const FlowGrid<2> flow({{24, 16}, "wwww", 8, 2});
  PressureGhosts<2> ghosts(flow.grid, flow.pressure);
  const auto solve = [&](Field b, long max_iterations) {
    Field x = flow.grid.make_field();
    PressureSolver<2>(flow.grid, flow.pressure, ghosts,
                      {BaseSolverChoice::trilinos, 1e-10, max_iterations, ""})
        .solve(b, x, 1);
  };
  EXPECT_THROW(solve(pressure_source(flow, false), 2), NoConvergence);
  // A closed box cannot take up a net source.
  EXPECT_THROW(solve(flow.field(cell_centers, [](int, const auto &) { return 1e-6; }), 100),
               NoConvergence);
  EXPECT_THROW(solve(flow.field(cell_centers, [](int, const auto &) { return NAN; }), 100),
               SimulationError);
}

TEST(CapacitanceSolver, LeavesRoundOffWithOneOrTwoPartlyOpenSides)
{
  for_each_case({{{23, 19}, "hwww"}, {{40, 9}, "pphh", 4}, {{1, 12}, "hhwo"}, {{16, 7}, "wwoh"}},
                {{{9, 14, 10}, "wwhhww"},
                 {{6, 8, 11}, "whppow", 4},
                 {{12, 5, 4}, "oowwho"},
                 // These sides are large enough for three ranks to share.
                 {{4, 29, 28}, "hhwwpp"},
                 {{31, 5, 26}, "wohwww", 8},
                 {{26, 31, 3}, "ppwwoh"}},
                [](const auto &c) { check_capacitance_solver(c); });
}

TEST(PressureSolver, RefusesTheDirectSolverWherePartlyOpenSidesMeet)
{
  const FlowGrid<2> flow({{8, 8}, "hwhw"});
  PressureGhosts<2> ghosts(flow.grid, flow.pressure);
  EXPECT_THROW(PressureSolver<2>(flow.grid, flow.pressure, ghosts,
                                 {BaseSolverChoice::direct, 1e-10, 100, ""}),
               InputError);
}

TEST(Projection, RemovesTheGradientAndNothingElse)
{
  on_pressure_grids([](const auto &c) { check_projection(c); });
}

} // namespace isochor::test
