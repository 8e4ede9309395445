#pragma once

#include <isochor/grid/field.h>

#include <mpi.h>

#include <vector>

namespace isochor {

/// A box of values in one of several flat arrays.
struct Region {
  int array = 0;
  std::array<int, 3> size{1, 1, 1};
  Offset begin = 0;
  std::array<Offset, 2> stride{}; ///< of rows and of planes

  Region() = default;

  template <int dim>
  Region(const Layout<dim> &layout, const Box<dim> &box, int array = 0)
      : array(array), begin(layout(box.lo))
  {
    for (int d = 0; d < dim; ++d)
      size[d] = box.size(d);
    for (int d = 1; d < dim; ++d)
      stride[d - 1] = layout.stride[d];
  }

  Offset n_values() const { return Offset{size[0]} * size[1] * size[2]; }
};

/// A list of box copies between ranks, worked out once and run many times, with one message to each
/// partner. Ghost exchange, transfers between levels and the direct solver's transposes all use it.
class CopyPlan {
public:
  /// A region on this rank, and the region of the same shape that it stands for.
  struct Link {
    Region near;
    Region far;
    int far_rank;
  };

  CopyPlan() = default;

  /// Collective.
  CopyPlan(const std::vector<Link> &links, MPI_Comm comm);

  /// near = far
  void pull(Arrays near, Arrays far);

  /// far = near
  void push(Arrays near, Arrays far);

  /// far += near: the transpose of pull().
  void push_add(Arrays near, Arrays far);

private:
  struct Message {
    int rank;
    std::vector<Region> regions;
    std::vector<double> values;
  };

  template <bool pulls, bool adds>
  void run(Arrays from, Arrays to);

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::vector<Link> local_;
  std::vector<Message> near_;
  std::vector<Message> far_;
  std::vector<MPI_Request> requests_;
};

} // namespace isochor
