#pragma once

#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/input/parameter_file.h>
#include <isochor/rigid/rigid_system.h>

#include <gtest/gtest.h>

namespace isochor::rigid_test {

inline const double pi = std::acos(-1.0);

/// `entries` are separated by ';' and leave out their "set".
inline std::string section(const std::string &title, const std::string &entries,
                           const std::string &subsections = "")
{
  std::string text = "subsection " + title + "\nset ";
  for (const char c : entries)
    text += c == ';' ? std::string("\nset ") : std::string(1, c);
  return text + "\n" + subsections + "end\n";
}

inline std::string body(const std::string &name, const std::string &entries)
{
  return section("Rigid body " + name, entries);
}

/// Rigid bodies in the unit box, whose fluid has the density 1 and the viscosity 0.1.
template <int dim>
struct Scene {
  static constexpr int n_cells = dim == 2 ? 32 : 16;
  static constexpr double h = 1.0 / n_cells;

  /// `text` may add to the section Fluid.
  explicit Scene(const std::string &text, const std::array<bool, dim> &periodic = {})
      : file(parse(text)), domain(unit_box(periodic)),
        problem(file.root().section("Fluid"), domain),
        rigid(file.root(), domain, problem, meshes, MPI_COMM_WORLD),
        grid(std::make_shared<Grid<dim>>(domain, MPI_COMM_WORLD))
  {
    rigid.place(grid);
  }

  static ParameterFile parse(const std::string &text)
  {
    Schema schema;
    FluidProblem<dim>::declare_parameters(schema.section("Fluid", "The fluid."));
    RigidSystem<dim>::declare_parameters(schema);
    schema.named_sections("Structure");
    schema.section("Time", "The run.").entry("End", "1", "Its end.");
    schema.section("Grid", "The grid.").section("Refinement").entry("Where", "", "A region.");
    ParameterFile file =
        ParameterFile::parse(section("Fluid", "Density = 1;Viscosity = 0.1") + text, schema);
    file.define_dx(h);
    return file;
  }

  static Domain<dim> unit_box(const std::array<bool, dim> &periodic)
  {
    Domain<dim> domain;
    domain.upper.fill(1);
    domain.n_cells.fill(n_cells);
    domain.periodic = periodic;
    return domain;
  }

  /// Puts the first body's wall at another pose.
  void move_to(const Pose &pose)
  {
    std::vector<RigidState> states = rigid.states();
    states[0].pose = states[0].wall_pose = pose;
    rigid.restore(states);
  }

  const RigidBody &first() const { return rigid.bodies()[0]; }

  ParameterFile file;
  Domain<dim> domain;
  FluidProblem<dim> problem;
  GeometryMeshes meshes;
  RigidSystem<dim> rigid;
  std::shared_ptr<const Grid<dim>> grid;
};

} // namespace isochor::rigid_test
