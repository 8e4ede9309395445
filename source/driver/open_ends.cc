#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/driver/open_ends.h>

namespace isochor {

template <int dim>
std::string describe_body_in_open_end(const Simulation<dim> &simulation)
{
  for (const OpenEnd<dim> &open : simulation.fluid().boundary().ends()) {
    const VesselEnd &end = *open.part().end;
    const auto is_in = [&](const Point &x) {
      return end.bounds.holds(x) && end.is_prescribed(x) && end.is_within_wall(x);
    };
    const auto describe = [&](const char *kind, const std::string &name) {
      return concat(kind, " '", name, "' has reached the end of Boundary ",
                    open.part().section.value().name(),
                    ". Nothing can leave through a vessel's end, so its motion has no meaning from "
                    "here on. Lengthen the vessel, or let it end on a Side of the box.");
    };
    for (const ImmersedBody<dim> &body : simulation.bodies()) {
      const auto &points = body.motion().coupled_points();
      if (mpi::any(std::any_of(points.begin(), points.end(),
                               [&](auto &x) { return is_in(to_point(x)); }),
                   simulation.comm()))
        return describe("structure", body.name());
    }
    for (const RigidBody &body : simulation.rigid().bodies()) {
      const std::vector<Point> &points = body.shape().outline().points;
      if (body.drive().moves() &&
          std::any_of(points.begin(), points.end(), [&](auto &x) { return is_in(body.to_box(x)); }))
        return describe("rigid body", body.name());
    }
  }
  return "";
}

template std::string describe_body_in_open_end(const Simulation<2> &);
template std::string describe_body_in_open_end(const Simulation<3> &);

} // namespace isochor
