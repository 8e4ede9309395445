#include <isochor/base/registry.h>
#include <isochor/circuit/circuit.h>
#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/input/schema.h>

namespace isochor {
namespace {

class CircuitNode : public BoundaryCondition {
public:
  explicit CircuitNode(Section boundary)
      : BoundaryCondition({false, true, true}), boundary_(std::move(boundary))
  {
  }

  std::optional<int> connect(Circuit &circuit) override
  {
    return circuit.find_node(boundary_, "Node");
  }

private:
  Section boundary_;
};

const bool is_registered = Registry<BoundaryType>::add(
    "circuit", {"the pressure of a node of the Circuit, with no tangential velocity",
                [](Schema &boundary) {
                  boundary.entry("Node", "",
                                 "The node of the Circuit that the opening's flow enters.");
                },
                [](const Section &boundary, const BoundarySide &) {
                  return std::make_unique<CircuitNode>(boundary);
                }});

} // namespace
} // namespace isochor
