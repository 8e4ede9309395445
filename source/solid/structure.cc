#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/geometry/sources/set_file.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/solid/elements/directors.h>
#include <isochor/solid/fields/fields.h>
#include <isochor/solid/mesh/sheets.h>
#include <isochor/solid/structure.h>

#include <cmath>
#include <numeric>

namespace isochor {
namespace {

template <int dim>
bool is_finite(const NodalVectors<dim> &vectors)
{
  double zero = 0;
#pragma omp simd reduction(+ : zero)
  for (std::size_t i = 0; i < vectors.size(); ++i)
    zero += 0 * std::accumulate(vectors[i].begin() + 1, vectors[i].end(), vectors[i][0]);
  return zero == 0;
}

} // namespace

template <int dim>
void Structure<dim>::declare_parameters(Schema &structure)
{
  structure.choice("Coupling", {"volume", "surface"}, "",
                   "volume: the fluid carries the nodes. surface: the solid moves by its own "
                   "equation, and is tied to the fluid at its surface. Without it, volume, but "
                   "surface for a shell.");
  structure.entry("Thickness", "",
                  "In X, Y, Z. With a solid's Material it makes a curve in 2D or a surface in 3D a "
                  "shell. Otherwise it is a number, and gives a curve or a surface the volume that "
                  "its Density fills; in 3D a curve's is its diameter.");
  structure.entry("Bending", "true",
                  "Whether a shell resists bending. Otherwise it is a membrane.");
  declare_mesh_parameters(structure.section("Mesh", "The reference shape and its elements."));
  declare_set_parameters(structure.named_sections("Set", "A set for On, from a file of its own."));
  Fields::declare_parameters(structure.named_sections(
      "Field", "A quantity on the mesh, for the structure's expressions: NAME, or NAME_x, NAME_y "
               "and NAME_z."));
  Forces<dim>::declare_parameters(structure);
  structure.entry("Initial position", "",
                  "Where the point X, Y, Z starts. Without it, the structure starts undeformed.");
  Measures<dim>::declare_parameters(structure);
}

template <int dim>
Structure<dim>::Structure(const Section &section, const Surroundings<dim> &surroundings,
                          GeometryMeshes &meshes, MPI_Comm comm)
    : Structure(section, surroundings.dx, make_placed_mesh(section, surroundings, meshes, comm),
                comm)
{
}

template <int dim>
Structure<dim>::Structure(const Section &section, double dx, const PlacedMesh &whole, MPI_Comm comm)
    : name_(section.name()), fields_(whole.fields), mesh_(section, dx, whole, comm)
{
  const SetUp set_up{name_,
                     dx,
                     whole.mesh,
                     whole.start,
                     mesh_.partition(),
                     mesh_.local_reference(),
                     fields_.get(),
                     has_surface_coupling(section)};
  set_up_shell(section, set_up);
  collectively(comm, [&] {
    WeightedNodes all_nodes(set_up);
    nodal_measure_ = all_nodes.weights;
    forces_ =
        std::make_unique<Forces<dim>>(section, set_up, std::move(all_nodes), directors_.get());
  });
  tethers_ = std::make_unique<Tethers<dim>>(forces_->tethers(), nodal_measure_.size(), dx, comm);
  measures_ = std::make_unique<Measures<dim>>(section, set_up, mesh_, *tethers_);
}

template <int dim>
void Structure<dim>::set_up_shell(const Section &section, const SetUp &set_up)
{
  const bool bends = is_shell(section) && section.flag("Bending");
  if (section.has("Bending") && !is_shell(section))
    section.fail("Bending", "Only a shell has this entry. Give the structure a Thickness and a "
                            "solid's Material, or remove it.");
  if (bends && !set_up.has_surface_coupling)
    section.fail("Coupling", "A shell that resists bending solves its own equation. Remove the "
                             "entry, or set Bending = false.");
  for (const Section &tether : section.sections("Tether"))
    if (tether.flag("Clamped") && !bends)
      tether.fail("Clamped", "Only a shell that resists bending has a slope to hold. Remove the "
                             "entry; a filled solid is clamped by holding a face.");
  if (is_shell(section))
    collectively(mesh_.comm(), [&] {
      const Thickness thickness(section, set_up.mesh, fields_.get());
      thicknesses_.emplace();
      for (int c = 0; c < set_up.partition.cells().size(); ++c)
        thicknesses_->push_back(thickness(set_up.partition.mesh_cell(c)));
    });
  if (bends)
    directors_ = std::make_shared<Directors<dim>>(section, set_up);
}

template <int dim>
std::string Structure<dim>::description() const
{
  return concat(mesh_.description(), "; ",
                !thicknesses_ ? ""
                : directors_  ? "shell, "
                              : "membrane, ",
                exerts_force() ? concat(forces_->labels()) : "passive tracer");
}

template <int dim>
void Structure<dim>::compute_force(const NodalVectors<dim> &position,
                                   const NodalVectors<dim> &velocity, double time,
                                   NodalVectors<dim> &force)
{
  force.resize(exerts_force() ? mesh_.local_reference().size() : position.size());
  std::fill(force.begin(), force.end(), Vec<dim>{});
  if (!exerts_force())
    return;
  forces_->add_force({mesh_.with_ghosts(tethers_->clamped(position, time)), velocity.data(), time},
                     force.data());
  mesh_.add_ghosts_to_owners(force);
  tethers_->support({position.data(), velocity.data(), time}, force);
  if (!is_finite<dim>(force))
    discard_infinite_forces(time, force);
}

template <int dim>
void Structure<dim>::discard_infinite_forces(double time, NodalVectors<dim> &force) const
{
  for (std::size_t i = 0; i < force.size(); ++i)
    if (!std::all_of(force[i].begin(), force[i].end(), [](double f) { return std::isfinite(f); })) {
      defer_error(SimulationError(
          concat("The force on structure '", name_, "' is not finite at the reference point ",
                 mesh_.reference_position()[i], " at t = ", time, ".",
                 forces_->stresses().empty()
                     ? ""
                     : " The stress of a material overflows where it is strained too far.")));
      std::fill(force.begin(), force.end(), Vec<dim>{});
      return;
    }
}

template class Structure<2>;
template class Structure<3>;

} // namespace isochor
