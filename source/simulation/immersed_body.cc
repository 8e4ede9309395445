#include <isochor/motion/density.h>
#include <isochor/motion/own/own_motion.h>
#include <isochor/simulation/immersed_body.h>

namespace isochor {

template <int dim>
void ImmersedBody<dim>::declare_parameters(Schema &root)
{
  root.section("Coupling", "How structures and fluid exchange force and velocity.")
      .choice(
          "Kernel", DeltaFunction<dim>::names(), "CBS32",
          "The regularised delta function. Composite B-splines (CBS) keep a structure's volume.");
  Schema &structure = root.named_sections(
      "Structure",
      "An immersed body. With no material it is rigid if it is tethered, and a passive "
      "tracer if it is not.");
  structure.choice("Kernel", DeltaFunction<dim>::names(), "",
                   "Overrides Coupling/Kernel. If neither is set, surface coupling has CBS43.");
  Structure<dim>::declare_parameters(structure);
  declare_density_parameters(structure);
  CarriedMotion<dim>::declare_parameters(structure);
  OwnMotion<dim>::declare_parameters(structure);
  structure.entry(
      "Contact", "true",
      "Whether an elastic structure is kept off walls, rigid bodies, other structures and itself.");
}

template <int dim>
ImmersedBody<dim>::ImmersedBody(const Section &root, const Section &section,
                                const Domain<dim> &domain, const Clock &clock,
                                GeometryMeshes &meshes, MPI_Comm comm)
{
  const double dx = domain.finest_spacing();
  const PlacedMesh whole = make_placed_mesh<dim>(
      section, {dx, domain.lower, domain.upper, domain.periodic}, meshes, comm);
  structure_ = std::make_unique<Structure<dim>>(section, dx, whole, comm);
  const Section choice = section.has("Kernel") ? section : root.section("Coupling");
  const bool is_own = has_surface_coupling(section);
  // The slip that makes a surface sharp is the same anywhere in a cell only for a smooth kernel.
  kernel_ = &DeltaFunction<dim>::named(is_own && !choice.has("Kernel") ? "CBS43"
                                                                       : choice.choice("Kernel"));

  const typename Motion<dim>::Setting setting{section, *structure_, *kernel_, domain, clock};
  if (is_own)
    motion_ = std::make_unique<OwnMotion<dim>>(setting, whole);
  else if (section.has("Initial velocity"))
    section.fail("Initial velocity",
                 "The fluid carries this structure, so it starts with the fluid's velocity. Set "
                 "Coupling = surface, or use Fluid/Initial velocity.");
  else
    motion_ = std::make_unique<CarriedMotion<dim>>(setting, whole);
}

template class ImmersedBody<2>;
template class ImmersedBody<3>;

} // namespace isochor
