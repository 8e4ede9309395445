#include <isochor/geometry/frame.h>
#include <isochor/motion/own/incompressibility.h>
#include <isochor/solid/elements/stiffness.h>

namespace isochor {
namespace {

/// The bulk modulus over the shear modulus. It is finite so that the matrix can be factorised in
/// any order, and so that a solid which is held all round still has one pressure.
constexpr double bulk_ratio = 1e5;

template <int dim>
std::vector<int> incompressible_cells(const Structure<dim> &structure)
{
  std::vector<int> cells;
  for (const Stress<dim> *stress : structure.forces().stresses())
    if (!stress->is_compressible())
      cells.insert(cells.end(), stress->cells().begin(), stress->cells().end());
  return cells;
}

/// The linear shape functions at a table's points, by point and vertex.
std::vector<double> vertex_shapes(const CellType &type, const ShapeTable &table)
{
  std::vector<double> shapes(std::size_t(table.size()) * type.n_vertices());
  for (int q = 0; q < table.size(); ++q)
    for (int a = 0; a < type.n_nodes(); ++a)
      for (const int v : type.parents(a))
        shapes[q * type.n_vertices() + v] +=
            table.value(q, a) / static_cast<double>(type.parents(a).size());
  return shapes;
}

} // namespace

template <int dim>
bool Incompressibility<dim>::is_needed(const Structure<dim> &structure)
{
  const auto &stresses = structure.forces().stresses();
  return std::any_of(stresses.begin(), stresses.end(),
                     [](const Stress<dim> *stress) { return !stress->is_compressible(); });
}

template <int dim>
Incompressibility<dim>::Incompressibility(Structure<dim> &structure)
    : mesh_(&structure.mesh()), cell_numbers_(incompressible_cells(structure)),
      cells_(mesh_->partition().cells().subset(cell_numbers_)),
      n_vertices_(cells_.type().n_vertices()), table_(tabulate(cells_.type(), Rule::stress)),
      vertex_shapes_(vertex_shapes(cells_.type(), table_)),
      batches_(cells_, mesh_->local_reference(), table_), pressure_(mesh_->node_ids().size()),
      point_pressures_(std::size_t(table_.size()) * batches_.packs_per_batch()),
      gradients_(point_pressures_.size()), stresses_(point_pressures_.size())
{
  const Vec<dim> *start = mesh_->with_ghosts(mesh_->initial_position());
  for (int batch = 0; batch < batches_.n_batches(); ++batch) {
    batches_.compute_gradients(batch, start, gradients_.data());
    for (const Tensor<dim> &F : gradients_)
      initial_jacobians_.push_back(determinant(F));
  }

  std::vector<double> moduli;
  for (const Stress<dim> *stress : structure.forces().stresses())
    if (!stress->is_compressible())
      for (const double modulus : stress->shear_moduli())
        moduli.push_back(modulus);
  find_compliances(moduli);
  for (const double compliance : compliances_)
    has_pressure_.push_back({compliance});
  mesh_->add_ghosts_to_owners(has_pressure_);
}

template <int dim>
void Incompressibility<dim>::find_compliances(const std::vector<double> &moduli)
{
  const ShapeTable table = tabulate(cells_.type(), Rule::accurate);
  const int n = n_vertices_;
  compliances_.resize(mesh_->local_reference().size());
  for (int c = 0; c < cells_.size(); ++c) {
    double volume = 0;
    std::vector<double> integrals(n);
    std::vector<double> products(std::size_t(n) * n);
    for (int q = 0; q < table.size(); ++q) {
      const double weight =
          table.weights[q] *
          Frame(table, q, cells_[c], mesh_->local_reference().data()).measure(dim);
      volume += weight;
      for (int v = 0; v < n; ++v) {
        integrals[v] += weight * table.value(q, v);
        for (int w = 0; w < n; ++w)
          products[v * n + w] += weight * table.value(q, v) * table.value(q, w);
      }
    }
    for (int v = 0; v < n; ++v) {
      compliances_[cells_[c][v]] += volume / (n * bulk_ratio * moduli[c]);
      for (int w = 0; w < n && cells_.type().order == 1; ++w)
        stabilisers_.push_back((products[v * n + w] - integrals[v] * integrals[w] / volume) /
                               moduli[c]);
    }
  }
}

template <int dim>
void Incompressibility<dim>::keep_state(StateList &state)
{
  state.keep("solid_pressure", pressure_, mesh_->node_ids());
}

template <int dim>
void Incompressibility<dim>::add_ghosts(NodalVectors<dim> &values)
{
  const Vec<dim> *all = mesh_->with_ghosts(values);
  values = NodalVectors<dim>(all, all + mesh_->local_reference().size());
}

template <int dim>
void Incompressibility<dim>::share()
{
  const Vec<dim> *all = mesh_->with_ghosts(pressure_);
  ghosted_.resize(compliances_.size());
  for (std::size_t i = 0; i < ghosted_.size(); ++i)
    ghosted_[i] = all[i][0];
}

template <int dim>
void Incompressibility<dim>::find_point_pressures(int batch)
{
  const int n_packs = batches_.packs_per_batch();
  std::fill(point_pressures_.begin(), point_pressures_.end(), Pack{});
  for (int pack = 0; pack < n_packs; ++pack)
    for (int v = 0; v < n_vertices_; ++v) {
      Pack at_vertex{};
      for (int lane = 0; lane < simd::width; ++lane)
        at_vertex[lane] = ghosted_[batches_.node(batch, pack, v, lane)];
      for (int q = 0; q < table_.size(); ++q)
        point_pressures_[q * n_packs + pack] += vertex_shapes_[q * n_vertices_ + v] * at_vertex;
    }
}

template <int dim>
void Incompressibility<dim>::find_stresses()
{
  for (std::size_t i = 0; i < gradients_.size(); ++i)
    stresses_[i] = -point_pressures_[i] * cofactor(gradients_[i]);
}

template <int dim>
template <class Work>
void Incompressibility<dim>::for_each_stabiliser(Work work) const
{
  const double *entry = stabilisers_.data();
  for (int c = 0; c < cells_.size() && !stabilisers_.empty(); ++c)
    for (int v = 0; v < n_vertices_; ++v)
      for (int w = 0; w < n_vertices_; ++w)
        work(cells_[c][v], cells_[c][w], *entry++);
}

template <int dim>
void Incompressibility<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  excess_.resize(ghosted_.size());
  for (std::size_t i = 0; i < excess_.size(); ++i)
    excess_[i] = {compliances_[i] * ghosted_[i]};
  for_each_stabiliser(
      [&](int row, int column, double entry) { excess_[row][0] += entry * ghosted_[column]; });

  const int n_packs = batches_.packs_per_batch();
  for (int batch = 0; batch < batches_.n_batches(); ++batch) {
    batches_.compute_gradients(batch, state.position, gradients_.data());
    find_point_pressures(batch);
    find_stresses();
    batches_.add_forces(batch, stresses_.data(), force);
    for (int pack = 0; pack < n_packs; ++pack) {
      std::array<Pack, 8> gains{};
      for (int q = 0; q < table_.size(); ++q) {
        const int i = q * n_packs + pack;
        const Pack gain =
            batches_.weight(batch, i) *
            (determinant(gradients_[i]) - initial_jacobians_[batch * gradients_.size() + i]);
        for (int v = 0; v < n_vertices_; ++v)
          gains[v] += vertex_shapes_[q * n_vertices_ + v] * gain;
      }
      for (int v = 0; v < n_vertices_; ++v)
        for (int lane = 0; lane < simd::width; ++lane)
          excess_[batches_.node(batch, pack, v, lane)][0] += gains[v][lane];
    }
  }
}

template <int dim>
const NodalVectors<dim> &Incompressibility<dim>::gather_excess()
{
  mesh_->add_ghosts_to_owners(excess_);
  return excess_;
}

template <int dim>
void Incompressibility<dim>::add_tangent(const NodalState<dim> &state, const Tangent &tangent)
{
  NodalMatrix &matrix = tangent.matrix;
  const int corner = dim * matrix.width() + dim;
  for (int i = 0; i < matrix.n_nodes(); ++i)
    matrix.block(i, i)[corner] -= compliances_[i];
  for_each_stabiliser(
      [&](int row, int column, double entry) { matrix.block(row, column)[corner] -= entry; });
  for (int batch = 0; batch < batches_.n_batches(); ++batch) {
    batches_.compute_gradients(batch, state.position, gradients_.data());
    find_point_pressures(batch);
    add_stiffness(
        batches_, batch, gradients_, stresses_, [&] { find_stresses(); }, matrix);
    add_coupling(batch, matrix);
  }
}

/// −∫ ψ cof F ∇φ dX, between each vertex's pressure and each node's position.
template <int dim>
void Incompressibility<dim>::add_coupling(int batch, NodalMatrix &matrix) const
{
  const int n_nodes = table_.n_nodes;
  std::vector<Tensor<dim, 1>> shapes(n_nodes);
  std::vector<Tensor<dim, 1>> sums;
  for (int pack = 0; pack < batches_.packs_per_batch(); ++pack) {
    sums.assign(std::size_t(n_nodes) * n_vertices_, {});
    for (int q = 0; q < table_.size(); ++q) {
      const int i = q * batches_.packs_per_batch() + pack;
      const Tensor<dim> weighted =
          batches_.shape_gradients(batch, i, shapes.data()) * cofactor(gradients_[i]);
      for (int k = 0; k < n_nodes * n_vertices_; ++k)
        sums[k] = sums[k] + vertex_shapes_[q * n_vertices_ + k % n_vertices_] *
                                product(weighted, shapes[k / n_vertices_]);
    }
    for (int k = 0; k < n_nodes * n_vertices_; ++k)
      for (int lane = 0; lane < simd::width; ++lane) {
        const int node = batches_.node(batch, pack, k / n_vertices_, lane);
        const int vertex = batches_.node(batch, pack, k % n_vertices_, lane);
        double *column = matrix.block(node, vertex);
        double *row = matrix.block(vertex, node);
        for (int d = 0; d < dim; ++d) {
          column[d * matrix.width() + dim] -= sums[k](d, 0)[lane];
          row[dim * matrix.width() + d] -= sums[k](d, 0)[lane];
        }
      }
  }
}

template <int dim>
void Incompressibility<dim>::add_to_stresses(const std::vector<double> &ambient,
                                             std::vector<float> &cauchy)
{
  share();
  for (int c = 0; c < cells_.size(); ++c) {
    double pressure = ambient[cell_numbers_[c]];
    for (int v = 0; v < n_vertices_; ++v)
      pressure += ghosted_[cells_[c][v]] / n_vertices_;
    for (int d = 0; d < dim; ++d)
      cauchy[9 * cell_numbers_[c] + 4 * d] -= static_cast<float>(pressure);
  }
}

template class Incompressibility<2>;
template class Incompressibility<3>;

} // namespace isochor
