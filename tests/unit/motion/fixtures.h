#pragma once

#include <isochor/base/mpi.h>
#include <isochor/input/parameter_file.h>
#include <isochor/motion/carried/springs.h>
#include <isochor/simulation/simulation.h>

#include <gtest/gtest.h>

namespace isochor::motion_test {

/// `entries` are separated by ';' and leave out their "set".
inline std::string section(const std::string &title, const std::string &entries,
                           const std::string &subsections = "")
{
  std::string text = "subsection " + title + "\nset ";
  for (const char c : entries)
    text += c == ';' ? std::string("\nset ") : std::string(1, c);
  return text + "\n" + subsections + "end\n";
}

/// The structure "s": an elastic square of this width, whose lower left corner is at (0.4, bottom).
inline std::string square(const std::string &entries, const std::string &bottom = "0.4",
                          const std::string &subsections = "")
{
  return section(
      "Structure s", entries,
      section("Mesh", "Shape = box;MFAC = 0.5;Map = 0.4 + 0.25*s1, " + bottom + " + 0.25*s2") +
          section("Material", "Model = neo-Hookean;Shear modulus = 5") + subsections);
}

/// One structure in the unit square of 16² cells, whose fluid has the density 1. A test takes the
/// phases of a step itself.
struct Bench {
  static constexpr double h = 1.0 / 16;
  static constexpr double dt = 0.002;

  Bench(const std::string &text, const std::string &fluid, bool is_periodic = true)
      : file(parse(section("Fluid", "Density = 1;Viscosity = 0.01;" + fluid) + text)),
        simulation(file.root(), {{0, 0}, {1, 1}, {16, 16}, {is_periodic, is_periodic}}, {},
                   MPI_COMM_WORLD),
        springs(simulation.carried(), [](double) { return false; })
  {
    springs.divide_for_fixed_step(dt);
    simulation.start(dt);
  }

  static ParameterFile parse(const std::string &text)
  {
    Schema schema;
    schema.section("Time", "The run.").entry("End", "1", "Its end.");
    schema.section("Grid").entry("Cells", "", "Messages name it.");
    Simulation<2>::declare_parameters(schema);
    Averages<2>::declare_parameters(schema.section("Output", "What is averaged."));
    ParameterFile file = ParameterFile::parse(text, schema);
    file.define_dx(h);
    file.define_dt(dt);
    return file;
  }

  Motion<2> &motion() { return simulation.bodies()[0].motion(); }
  Structure<2> &structure() { return motion().structure(); }

  void advance(int n_steps)
  {
    for (int i = 0; i < n_steps; ++i)
      simulation.advance(dt, HUGE_VAL);
  }

  /// The largest distance of a node from its start plus a shift.
  double distance_from(const Vec<2> &shift)
  {
    const NodalVectors<2> &start = structure().mesh().initial_position();
    double largest = 0;
    for (std::size_t i = 0; i < start.size(); ++i)
      for (int d = 0; d < 2; ++d)
        largest = std::max(largest, std::abs(motion().position()[i][d] - start[i][d] - shift[d]));
    return mpi::max(largest, MPI_COMM_WORLD);
  }

  ParameterFile file;
  Simulation<2> simulation;
  Springs<2> springs;
};

inline double total(const NodalVectors<2> &vectors, int d)
{
  double sum = 0;
  for (const Vec<2> &vector : vectors)
    sum += vector[d];
  return mpi::sum(sum, MPI_COMM_WORLD);
}

} // namespace isochor::motion_test
