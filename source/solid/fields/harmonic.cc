#include <isochor/base/disjoint_sets.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/fields/harmonic.h>
#include <isochor/solid/mesh/selection.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace isochor {
namespace {
namespace trilinos = dealii::TrilinosWrappers;
using Row = dealii::types::global_dof_index;

/// Near round-off, so that the field does not depend on the number of ranks.
constexpr double reduction = 1e-13;
constexpr int max_iterations = 5000;

/// Sets ∇φ for every node of a cell, and returns the point's share of the cell's measure.
double shape_gradients(const Mesh &mesh, const int *nodes, const ShapeTable &table, int q,
                       std::vector<Point> &gradients)
{
  const Frame frame(table, q, nodes, mesh.nodes.data());
  const std::array<Point, 3> duals = frame.dual_basis();
  gradients.assign(table.n_nodes, Point{});
  for (int a = 0; a < table.n_nodes; ++a)
    for (int k = 0; k < table.dimension; ++k)
      for (int d = 0; d < 3; ++d)
        gradients[a][d] += table.gradient(q, a)[k] * duals[k][d];
  return table.weights[q] * std::abs(frame.measure(mesh.dim));
}

/// NaN at the nodes that are free.
std::vector<double> given_values(const Section &field, const Mesh &mesh)
{
  std::vector<double> values(mesh.nodes.size(), std::nan(""));
  for (const int node : named_nodes(field, "Zero on", mesh))
    values[node] = 0;
  const std::vector<double> zeros = values;
  for (const int node : named_nodes(field, "One on", mesh))
    values[node] = zeros[node] == 0 ? 0.5 : 1;
  for (const double value : {0, 1})
    if (std::find(values.begin(), values.end(), value) == values.end())
      field.fail("One on", "One of Zero on and One on lies within the other. Name two sets that "
                           "lie apart.");
  return values;
}

void refuse_loose_pieces(const Section &field, const Mesh &mesh, const Cells &cells,
                         const std::vector<double> &given)
{
  DisjointSets pieces(mesh.nodes.size());
  for (int c = 0; c < cells.size(); ++c)
    for (int a = 1; a < cells.type().n_nodes(); ++a)
      pieces.join(cells[c][a], cells[c][0]);
  std::vector<bool> is_held(mesh.nodes.size());
  for (const int node : cells.nodes)
    if (!std::isnan(given[node]))
      is_held[pieces.find(node)] = true;
  for (const int node : cells.nodes)
    if (!is_held[pieces.find(node)])
      field.fail("Zero on",
                 concat("The piece of the mesh at ", format_point(mesh.nodes[node], mesh.dim),
                        " touches neither Zero on nor One on. Add a set of it to one."));
}

/// The free nodes in the order of their cells, so that each rank's stretch of them is compact.
struct Unknowns {
  Unknowns(const Cells &cells, const std::vector<double> &given, MPI_Comm comm)
      : row_of_node(given.size(), -1)
  {
    for (const int node : cells.nodes)
      if (std::isnan(given[node]) && row_of_node[node] < 0)
        row_of_node[node] = n_rows++;
    first = static_cast<int>(std::int64_t{n_rows} * mpi::rank(comm) / mpi::size(comm));
    end = static_cast<int>(std::int64_t{n_rows} * (mpi::rank(comm) + 1) / mpi::size(comm));
  }

  bool owns(int node) const { return row_of_node[node] >= first && row_of_node[node] < end; }

  std::vector<int> row_of_node; ///< -1 for a node whose value is given
  int n_rows = 0;
  int first;
  int end;
};

/// Every rank has the whole mesh, so each sums its own rows without communication.
struct Equations {
  Equations(const Mesh &mesh, const Cells &cells, const std::vector<double> &given,
            const Unknowns &unknowns)
      : columns(unknowns.end - unknowns.first), entries(columns.size()), right_side(columns.size())
  {
    const ShapeTable table = tabulate(cells.type(), Rule::stress);
    const std::size_t n = table.n_nodes;
    std::vector<Point> gradients;
    std::vector<double> stiffness;
    for (int c = 0; c < cells.size(); ++c) {
      const int *nodes = cells[c];
      if (std::none_of(nodes, nodes + n, [&](int node) { return unknowns.owns(node); }))
        continue;
      stiffness.assign(n * n, 0);
      for (int q = 0; q < table.size(); ++q) {
        const double weight = shape_gradients(mesh, nodes, table, q, gradients);
        for (std::size_t a = 0; a < n; ++a)
          for (std::size_t b = 0; b < n; ++b)
            stiffness[a * n + b] += weight * dot(gradients[a], gradients[b]);
      }
      for (std::size_t a = 0; a < n; ++a)
        for (std::size_t b = 0; b < n && unknowns.owns(nodes[a]); ++b) {
          const int row = unknowns.row_of_node[nodes[a]] - unknowns.first;
          if (const int column = unknowns.row_of_node[nodes[b]]; column < 0)
            right_side[row] -= stiffness[a * n + b] * given[nodes[b]];
          else
            add(row, column, stiffness[a * n + b]);
        }
    }
  }

  void add(int row, Row column, double value)
  {
    std::vector<Row> &known = columns[row];
    const std::size_t i = std::find(known.begin(), known.end(), column) - known.begin();
    if (i == known.size()) {
      known.push_back(column);
      entries[row].push_back(0);
    }
    entries[row][i] += value;
  }

  std::vector<std::vector<Row>> columns;
  std::vector<std::vector<double>> entries;
  std::vector<double> right_side;
};

/// All rows of the solution, by conjugate gradients with algebraic multigrid.
std::vector<double> solve(const Equations &equations, const Unknowns &unknowns, MPI_Comm comm)
{
  dealii::IndexSet owned(unknowns.n_rows);
  owned.add_range(unknowns.first, unknowns.end);
  owned.compress();
  std::size_t longest = 1;
  for (const std::vector<Row> &columns : equations.columns)
    longest = std::max(longest, columns.size());
  trilinos::SparseMatrix matrix(owned, comm, longest);
  for (std::size_t i = 0; i < equations.columns.size(); ++i)
    matrix.set(unknowns.first + i, equations.columns[i], equations.entries[i]);
  matrix.compress(dealii::VectorOperation::insert);

  trilinos::MPI::Vector b(owned, comm);
  trilinos::MPI::Vector x(owned, comm);
  std::copy(equations.right_side.begin(), equations.right_side.end(), b.begin());
  trilinos::PreconditionAMG preconditioner;
  preconditioner.initialize(matrix);
  dealii::SolverControl control(max_iterations, reduction * b.l2_norm(), false, false);
  dealii::SolverCG<trilinos::MPI::Vector>(control).solve(matrix, x, b, preconditioner);
  return mpi::all_gather(std::vector<double>(x.begin(), x.end()), comm);
}

} // namespace

std::vector<double> solve_harmonic(const Section &field, const Mesh &mesh, MPI_Comm comm)
{
  std::vector<double> values = given_values(field, mesh);
  for (const Cells &cells : mesh.blocks) {
    refuse_loose_pieces(field, mesh, cells, values);
    const Unknowns unknowns(cells, values, comm);
    if (unknowns.n_rows == 0)
      continue;
    try {
      const std::vector<double> solution =
          solve(Equations(mesh, cells, values, unknowns), unknowns, comm);
      for (std::size_t node = 0; node < values.size(); ++node)
        if (unknowns.row_of_node[node] >= 0)
          values[node] = solution[unknowns.row_of_node[node]];
    } catch (const dealii::SolverControl::NoConvergence &) {
      field.fail("",
                 "The solver for this field does not converge. Mend the mesh's flattest cells.");
    }
  }
  return values;
}

std::vector<double> nodal_gradient(const std::vector<double> &values, const Mesh &mesh)
{
  std::vector<double> gradient(mesh.dim * values.size());
  std::vector<double> weights(values.size());
  std::vector<Point> gradients;
  for (const Cells &cells : mesh.blocks) {
    const ShapeTable table = tabulate(cells.type(), Rule::stress);
    const std::vector<double> higher_weights = weights;
    for (int c = 0; c < cells.size(); ++c)
      for (int q = 0; q < table.size(); ++q) {
        const int *nodes = cells[c];
        const double measure = shape_gradients(mesh, nodes, table, q, gradients);
        Point here{};
        for (int a = 0; a < table.n_nodes; ++a)
          for (int d = 0; d < 3; ++d)
            here[d] += values[nodes[a]] * gradients[a][d];
        // Squares of the shape functions favour the points nearest to a node, and are not negative.
        for (int a = 0; a < table.n_nodes; ++a) {
          if (higher_weights[nodes[a]] > 0)
            continue;
          const double weight = measure * table.value(q, a) * table.value(q, a);
          weights[nodes[a]] += weight;
          for (int d = 0; d < mesh.dim; ++d)
            gradient[std::size_t(nodes[a]) * mesh.dim + d] += weight * here[d];
        }
      }
  }
  for (std::size_t i = 0; i < gradient.size(); ++i)
    gradient[i] /= weights[i / mesh.dim];
  return gradient;
}

} // namespace isochor
