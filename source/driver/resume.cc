#include <isochor/base/text.h>
#include <isochor/driver/resume.h>
#include <isochor/output/parameter_record.h>
#include <isochor/restart/mesh_restart.h>
#include <isochor/restart/rigid_restart.h>

namespace isochor {
namespace {

constexpr const char *parameters_item = "parameters";
constexpr const char *slip_prefix = "slip.";

/// In cells. Tethers that stiffen as the step shrinks pull a solid this far without tearing it.
constexpr double largest_jump = 0.25;

template <int dim>
double slip(ImmersedBody<dim> &body, const NodalVectors<dim> &position, double time)
{
  return body.structure().tethers().slip(position, time, WhichTethers::following_step);
}

/// Where the checkpoint lacks them, the directory's are the nearest that is known.
std::string earlier_parameters(const CheckpointReader &checkpoint, const RunDirectory &directory)
{
  if (checkpoint.has(parameters_item))
    return checkpoint.read_text(parameters_item);
  const std::filesystem::path path = directory.path() / RunDirectory::parameters_name;
  return std::filesystem::exists(path) ? read_file(path) : "";
}

} // namespace

Inheritance Inheritance::read(const CommandLine &command, MPI_Comm comm)
{
  Inheritance inheritance;
  if (const auto in = command.resume ? Checkpoints::peek(command.output_directory, comm) : nullptr)
    collectively(comm, [&] {
      inheritance.has_checkpoint = true;
      inheritance.motion = read_past_motion(*in);
      if (mpi::rank(comm) == 0)
        inheritance.meshes = read_geometry_meshes(*in);
    });
  return inheritance;
}

std::string record_parameters(const std::string &used_values, const CheckpointReader *checkpoint,
                              const RunDirectory &directory, Log &log)
{
  std::string text;
  directory.on_first_rank([&] {
    ParameterRecord record(used_values);
    if (const std::string earlier = checkpoint ? earlier_parameters(*checkpoint, directory) : "";
        !earlier.empty())
      for (const std::string &change :
           record.follow(earlier, concat("step ", checkpoint->read_integer("step"),
                                         ", t = ", checkpoint->read_number("time"))))
        log.print(change);
    text = record.text();
  });
  return text;
}

template <int dim>
void keep_case_in_checkpoints(const std::string &parameters, Simulation<dim> &simulation,
                              Checkpoints &checkpoints)
{
  const auto shapes = shape_items(simulation.rigid().bodies());
  checkpoints.add_to_each([parameters, shapes, &simulation](CheckpointWriter &out) {
    out.write_text(parameters_item, parameters);
    for (const auto &[name, signature] : shapes)
      out.write_shared(name, signature);
    for (ImmersedBody<dim> &body : simulation.bodies())
      out.write_number(slip_prefix + body.name(),
                       slip(body, body.position(), simulation.clock().time));
  });
}

template <int dim>
void refuse_moved_targets(const CheckpointReader &checkpoint, const Snapshot<dim> &snapshot,
                          Simulation<dim> &simulation)
{
  for (std::size_t b = 0; b < snapshot.bodies.size(); ++b) {
    ImmersedBody<dim> &body = simulation.bodies()[b];
    const std::string item = slip_prefix + body.name();
    const double now = slip(body, StateList::entries<Vec<dim>>(snapshot.bodies[b].at("position")),
                            snapshot.clock.time);
    if (checkpoint.has(item) && now > checkpoint.read_number(item) + largest_jump)
      throw InputError(concat(
          checkpoint.path().string(), ": At t = ", snapshot.clock.time, " a tether of structure '",
          body.name(), "' is ", now,
          " cells from its Target, and its stiffness grows as an automatic step shrinks. Give it a "
          "Target that goes on from where the structure is, or a fixed Stiffness."));
  }
}

template void keep_case_in_checkpoints(const std::string &, Simulation<2> &, Checkpoints &);
template void keep_case_in_checkpoints(const std::string &, Simulation<3> &, Checkpoints &);
template void refuse_moved_targets(const CheckpointReader &, const Snapshot<2> &, Simulation<2> &);
template void refuse_moved_targets(const CheckpointReader &, const Snapshot<3> &, Simulation<3> &);

} // namespace isochor
