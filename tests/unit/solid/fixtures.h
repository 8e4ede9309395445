#pragma once

#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/input/parameter_file.h>
#include <isochor/input/varying_step.h>
#include <isochor/solid/structure.h>

#include <gmock/gmock.h>

#include <cmath>

namespace isochor::solid_test {

using testing::AllOf;
using testing::HasSubstr;

/// `entries` are separated by '|' and leave out their "set".
inline std::string section(const std::string &title, const std::string &entries)
{
  std::string text = "subsection " + title + "\nset ";
  for (const char c : entries)
    text += c == '|' ? std::string("\nset ") : std::string(1, c);
  return text + "\nend\n";
}

/// The structure "s" in the box [-10, 10]^dim, with dx = 0.1 and an automatic dt of 0.01.
template <int dim>
struct Specimen {
  ParameterFile parse(const std::string &text) const
  {
    Schema schema;
    Structure<dim>::declare_parameters(schema.named_sections("Structure"));
    ParameterFile file =
        ParameterFile::parse("subsection Structure s\n" + text + "\nend\n", schema);
    file.define_dx(0.1);
    file.define_dt(step);
    return file;
  }

  static Surroundings<dim> surroundings()
  {
    Surroundings<dim> surroundings;
    surroundings.dx = 0.1;
    surroundings.lower.fill(-10);
    surroundings.upper.fill(10);
    return surroundings;
  }

  Structure<dim> make_structure(const Mesh *mesh)
  {
    const Section section = file.root().sections("Structure")[0];
    if (mesh)
      return {section, 0.1, place_mesh(section, surroundings(), *mesh, comm), comm};
    return {section, surroundings(), meshes, comm};
  }

  /// A `mesh` takes the place of the text's.
  explicit Specimen(const std::string &text, MPI_Comm comm = MPI_COMM_WORLD,
                    const Mesh *mesh = nullptr)
      : comm(comm), file(parse(text)), structure(make_structure(mesh)),
        X(structure.mesh().reference_position()), x(structure.mesh().initial_position()),
        u(x.size())
  {
    collectively(comm, [&] {
      if (mpi::rank(comm) == 0) // It alone has read the entries of the mesh.
        file.refuse_unread_entries();
    });
  }

  template <class Motion>
  void deform(const Motion &motion)
  {
    std::transform(X.begin(), X.end(), x.begin(), motion);
  }

  /// A smooth, uneven deformation and velocity.
  void ripple(double amplitude)
  {
    for (std::size_t i = 0; i < X.size(); ++i)
      for (int d = 0; d < dim; ++d) {
        u[i][d] = std::sin(1 + d + 2 * X[i][0] - (d + 1) * X[i][dim - 1] + X[i][0] * X[i][1]);
        x[i][d] = X[i][d] + amplitude * u[i][d];
      }
  }

  NodalVectors<dim> force(double time = 0)
  {
    NodalVectors<dim> force;
    structure.compute_force(x, u, time, force);
    raise_deferred_error(comm);
    return force;
  }

  /// Σ f_i,d weight(X_i)
  template <class Weight>
  double moment(int d, const Weight &weight, double time = 0)
  {
    const NodalVectors<dim> f = force(time);
    double sum = 0;
    for (std::size_t i = 0; i < f.size(); ++i)
      sum += f[i][d] * weight(X[i]);
    return mpi::sum(sum, comm);
  }

  double total_force(int d, double time = 0)
  {
    return moment(
        d, [](const Vec<dim> &) { return 1.0; }, time);
  }

  /// ∫ P dX, which is −Σ f ⊗ X.
  double stress_integral(int i, int j)
  {
    return -moment(i, [j](const Vec<dim> &point) { return point[j]; });
  }

  double largest_force()
  {
    double largest = 0;
    for (const Vec<dim> &f : force())
      for (const double component : f)
        largest = std::max(largest, std::abs(component));
    return mpi::max(largest, comm);
  }

  /// NaN if there is no such column.
  double statistic(const std::string &name, double time = 0)
  {
    StatisticsRow row;
    structure.measures().add_statistics(x, time, row);
    for (const auto &[column, value] : row)
      if (column == name)
        return value;
    return std::nan("");
  }

  MPI_Comm comm;
  std::shared_ptr<VaryingStep> step = std::make_shared<VaryingStep>(0.01);
  ParameterFile file;
  GeometryMeshes meshes;
  Structure<dim> structure;
  NodalVectors<dim> X;
  NodalVectors<dim> x;
  NodalVectors<dim> u;
};

/// The message that refuses a structure.
template <int dim = 2>
std::string refusal(const std::string &text)
{
  try {
    const Specimen<dim> specimen(text);
  } catch (const InputError &error) {
    return error.what();
  }
  return "accepted";
}

inline const std::array<std::string, 4> elements{"Q1", "Q2", "P1", "P2"};

/// The unit square or cube. Its inner nodes are displaced if it is `distorted`.
template <int dim>
std::string unit_box(const std::string &element = "Q1", bool distorted = false)
{
  const std::string bump =
      distorted ? (dim == 2 ? "+ s1*(1-s1)*s2*(1-s2)" : "+ 3*s1*(1-s1)*s2*(1-s2)*s3*(1-s3)") : "";
  return section("Mesh", "Shape = box|Element = " + element +
                             (dim == 2 ? "|Cells = 5, 3" : "|Cells = 3, 2, 3") + "|Map = s1" +
                             bump + ", s2" + bump + (dim == 2 ? "" : ", s3" + bump));
}

inline const std::string rubber = section("Material", "Model = neo-Hookean|Shear modulus = 2");

} // namespace isochor::solid_test
