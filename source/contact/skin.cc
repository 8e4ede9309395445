#include <isochor/base/disjoint_sets.h>
#include <isochor/base/mpi.h>
#include <isochor/contact/skin.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/pieces.h>

namespace isochor {
namespace {

/// In cells: the largest sides of a facet, and of the piece that a point stands for.
constexpr double facet_spacing = 1.5;
constexpr double point_spacing = 1;

/// In cells. Ties seal a gap of about half a cell. The kernel makes a carried solid thicker.
constexpr double radius_of_own = 0.3;
constexpr double radius_of_carried = 0.4;

/// Stability numbers. Two springs that face each other move little fluid. With surface coupling
/// they are twice as stiff as the ties, and use little of a mass, whose rule hardly damps them.
constexpr double number_of_sheet = 1;
constexpr double number_of_layer = 2;
constexpr double number_of_ties = 4;
constexpr double number_of_mass = 0.25;

/// Of the gap. The fluid moves two carried surfaces that are closer than this alike, so stiffer
/// springs would only stir it, and that would shorten the step and stiffen them again.
constexpr double hopeless_depth = 0.8;

/// Of the springs' step, in one step. Springs that stiffened at once would shoot a solid out of
/// its contact, and a rollback would make matters worse.
constexpr double fastest_fall = 0.97;

/// By face, from 0. Returns how many there are.
int number_sheets(const Cells &faces, std::vector<int> &parts)
{
  DisjointSets sets(faces.size());
  const std::vector<FaceUse> uses = face_uses(faces);
  for (std::size_t i = 1; i < uses.size(); ++i)
    if (uses[i].key == uses[i - 1].key)
      sets.join(uses[i].cell, uses[i - 1].cell);
  std::map<int, int> numbers;
  for (int f = 0; f < faces.size(); ++f)
    parts.push_back(numbers.try_emplace(sets.find(f), numbers.size()).first->second);
  return static_cast<int>(numbers.size());
}

/// The corners of the segments or triangles of a division, one facet after the other.
std::vector<Point> facet_corners(const CellType &type, const Division &n)
{
  std::vector<Point> corners;
  for (const std::vector<Division> &piece : pieces_of(type, n))
    for (const int v : piece.size() == 4   ? std::vector{0, 1, 2, 0, 2, 3}
                       : piece.size() == 3 ? std::vector{0, 1, 2}
                                           : std::vector{0, 1})
      corners.push_back({1.0 * piece[v][0] / n[0], 1.0 * piece[v][1] / n[1], 0});
  return corners;
}

} // namespace

template <int dim>
Skin<dim>::Skin(Structure<dim> &structure, const PlacedMesh &whole, double dx,
                const MaterialPoints<dim> *points)
    : mesh_(&structure.mesh()), dx_(dx), kind_{structure.name(), whole.mesh.is_filled(),
                                               structure.thicknesses().has_value(), 0},
      points_(points ? points : &own_points_), expected_(mesh_->initial_position()),
      expected_velocity_(expected_.size())
{
  cover(whole, dx);
  if (const auto &thicknesses = structure.thicknesses())
    kind_.radius =
        mpi::sum(std::accumulate(thicknesses->begin(), thicknesses->end(), 0.0), mesh_->comm()) /
        (2 * whole.mesh.cells().size());
}

/// Given points lie in the same faces, in the same order.
template <int dim>
void Skin<dim>::cover(const PlacedMesh &whole, double dx)
{
  const auto [faces, uses] = OuterFaces(whole.mesh);
  const CellType &type = faces.type();
  std::vector<int> parts;
  kind_.n_parts = number_sheets(faces, parts);
  corners_per_facet_ = type.dimension() + 1;
  corners_.cells = Cells(type);
  corners_.table = own_points_.table = tabulate(type, std::vector<Point>());
  std::map<Division, PiecePattern> patterns;
  std::map<Division, std::pair<int, int>> corner_rows;
  std::vector<int> own_faces;
  for (int f = 0; f < faces.size(); ++f) {
    if (!mesh_->partition().owns_cell(uses[f].cell))
      continue;
    const Division n = divide(type, faces[f], whole.start, facet_spacing * dx);
    if (corner_rows.count(n) == 0) {
      const int first = corners_.table.size();
      corners_.table.append(tabulate(type, facet_corners(type, n)));
      corner_rows[n] = {first, corners_.table.size()};
    }
    for (int row = corner_rows[n].first; row < corner_rows[n].second; ++row) {
      corners_.cell_of.push_back(static_cast<int>(own_faces.size()));
      corners_.row_of.push_back(row);
    }
    facet_pieces_.resize(corners_.size() / corners_per_facet_, {parts[f]});

    const Division fine = divide(type, faces[f], whole.start, point_spacing * dx);
    const PiecePattern &pattern =
        patterns.try_emplace(fine, type, fine, own_points_.table).first->second;
    for (int p = 0; p < static_cast<int>(pattern.pieces.size()) && points_ == &own_points_; ++p) {
      own_points_.cell_of.push_back(static_cast<int>(own_faces.size()));
      own_points_.row_of.push_back(pattern.first_row + p);
    }
    own_faces.push_back(f);
  }
  corners_.cells = own_points_.cells = mesh_->partition().to_local(faces.subset(own_faces));

  // A curve in 3D counts as one cell wide.
  for (int p = 0; p < points_->size(); ++p) {
    const int f = own_faces[points_->cell_of[p]];
    const int row = points_->row_of[p];
    point_pieces_.push_back(
        {parts[f], points_->table.weights[row] *
                       Frame(points_->table, row, faces[f], whole.start.data()).measure(dim) *
                       (type.dimension() < dim - 1 ? dx : 1)});
  }
}

template <int dim>
void Skin<dim>::set_masses(const std::vector<double> &masses, double number)
{
  const int n = points_->table.n_nodes;
  NodalVectors<dim> sums(mesh_->local_reference().size()); // of area, and of mass
  for (int p = 0; p < points_->size(); ++p)
    for (int a = 0; a < n; ++a)
      sums[points_->nodes(p)[a]][0] += point_pieces_[p].area / n;
  mesh_->add_ghosts_to_owners(sums);
  for (std::size_t i = 0; i < masses.size(); ++i)
    sums[i][1] = masses[i];
  const Vec<dim> *all = mesh_->with_ghosts(sums);
  const auto per_area = [&](const int *face) {
    Point sum{};
    for (int a = 0; a < n; ++a)
      sum = sum + to_point(all[face[a]]);
    return kind_.fluid_mass + (sum[0] > 0 ? number * sum[1] / sum[0] : 0);
  };
  for (int p = 0; p < points_->size(); ++p)
    point_pieces_[p].mass = per_area(points_->nodes(p));
  for (int f = 0; f < static_cast<int>(facet_pieces_.size()); ++f)
    facet_pieces_[f].mass = per_area(corners_.nodes(f * corners_per_facet_));
  if (!kind_.yields)
    point_pieces_.clear();
}

template <int dim>
void Skin<dim>::enter_carried(const std::vector<double> &fluid_masses, bool yields)
{
  kind_.yields = yields;
  kind_.radius = std::max(kind_.radius, radius_of_carried * dx_);
  set_masses(fluid_masses, kind_.is_filled ? number_of_layer : number_of_sheet);
}

template <int dim>
void Skin<dim>::enter_own(const std::vector<double> &masses, double fluid_density, bool yields)
{
  kind_.yields = yields;
  kind_.radius = std::max(kind_.radius, radius_of_own * dx_);
  kind_.fluid_mass = number_of_ties * fluid_density * dx_;
  set_masses(masses, number_of_mass);
}

template <int dim>
void Skin<dim>::keep_state(StateList &state)
{
  state.keep("contact_depth", depth_);
  state.keep("contact_spring_step", spring_step_);
}

template <int dim>
void Skin<dim>::expect(const NodalVectors<dim> &position, const NodalVectors<dim> &velocity,
                       double spring_step)
{
  expected_ = position;
  expected_velocity_ = velocity;
  const double least_share =
      kind_.fluid_mass > 0 ? (depth_ > 0 ? fastest_fall : 0) : (depth_ == hopeless_depth ? 1 : 0);
  spring_step_ = std::max(spring_step, least_share * spring_step_);
}

template <int dim>
double Skin<dim>::way_from(const NodalVectors<dim> &earlier) const
{
  const Vec<dim> *now = expected_.data();
  const Vec<dim> *then = earlier.data();
  const std::size_t n = std::min(earlier.size(), expected_.size());
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < n; ++i) {
    const auto square = [&](int d) { return (now[i][d] - then[i][d]) * (now[i][d] - then[i][d]); };
    const double sum = dim == 2 ? square(0) + square(1) : square(0) + square(1) + square(dim - 1);
    largest = sum > largest ? sum : largest;
  }
  return std::sqrt(largest);
}

template <int dim>
void Skin<dim>::lay_out()
{
  const Vec<dim> *all = mesh_->with_ghosts(expected_);
  laid_out_.assign(all, all + mesh_->local_reference().size());
  all = mesh_->with_ghosts(expected_velocity_);
  velocities_.assign(all, all + laid_out_.size());
  forces_.assign(laid_out_.size(), {});
  stiffnesses_.assign(kind_.fluid_mass > 0 ? laid_out_.size() : 0, {});
  clearances_.assign(point_pieces_.size(), HUGE_VAL);
}

template <int dim>
void Skin<dim>::append(const NodalVectors<dim> &nodal, std::vector<FlatFacet> &facets) const
{
  for (int first = 0; first < corners_.size(); first += corners_per_facet_) {
    auto &[corners] = facets.emplace_back();
    for (int k = 0; k < 3; ++k)
      corners[k] =
          k < corners_per_facet_ ? to_point(corners_.value(first + k, nodal.data())) : corners[1];
  }
}

template <int dim>
Point Skin<dim>::normal(int point) const
{
  const Frame frame(points_->table, points_->row_of[point], points_->nodes(point),
                    laid_out_.data());
  const Point normal = frame.cell_dim < dim - 1 ? Point{} : frame.normal();
  return (norm(normal) > 0 ? 1 / norm(normal) : 0) * normal;
}

/// The stiffness is lumped at the nodes, which can only raise it.
template <int dim>
void Skin<dim>::add(const MaterialPoints<dim> &points, int point, double share, const Push &push)
{
  const Vec<dim> normal = to_vec<dim>(push.normal);
  points.add(point, share * push.force, normal, forces_.data());
  for (int a = 0; a < points.table.n_nodes && !stiffnesses_.empty(); ++a) {
    const double stiffness =
        share * push.steadying * std::abs(points.table.value(points.row_of[point], a));
    Block &block = stiffnesses_[points.nodes(point)[a]];
    for (int k = 0; k < dim * dim; ++k)
      block[k] += stiffness * normal[k / dim] * normal[k % dim];
  }
}

template <int dim>
void Skin<dim>::push_facet(int facet, const Point &shares, const Push &push)
{
  for (int k = 0; k < corners_per_facet_; ++k)
    add(corners_, facet * corners_per_facet_ + k, shares[k], push);
}

template <int dim>
void Skin<dim>::finish(double depth, double least_clearance)
{
  is_near_ = true;
  depth_ = kind_.fluid_mass == 0 ? std::min(depth, hopeless_depth) : depth;
  least_clearance_ = least_clearance;
  if (depth_ > 0 && kind_.fluid_mass == 0) // A carried structure's own terms have no ghosts.
    mesh_->add_ghosts_to_owners(forces_);
}

template <int dim>
void Skin<dim>::stay_clear()
{
  is_near_ = false;
  depth_ = 0;
  least_clearance_ = HUGE_VAL;
}

template <int dim>
void Skin<dim>::lower_clearances(std::vector<double> &clearances) const
{
  for (std::size_t p = 0; p < clearances_.size() && is_near_; ++p)
    clearances[p] = std::min(clearances[p], clearances_[p]);
}

template <int dim>
void Skin<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  if (depth_ == 0)
    return;
  for (std::size_t i = 0; i < forces_.size(); ++i)
    for (int d = 0; d < dim; ++d)
      force[i][d] += forces_[i][d];
  for (std::size_t i = 0; i < stiffnesses_.size(); ++i)
    for (int k = 0; k < dim * dim; ++k)
      force[i][k / dim] -=
          stiffnesses_[i][k] * (state.position[i][k % dim] - laid_out_[i][k % dim]);
}

template <int dim>
void Skin<dim>::add_tangent(const NodalState<dim> &, const Tangent &tangent)
{
  for (int i = 0; i < static_cast<int>(stiffnesses_.size()) && depth_ > 0; ++i)
    for (int k = 0; k < dim * dim; ++k)
      tangent.matrix.block(i, i)[k / dim * tangent.matrix.width() + k % dim] += stiffnesses_[i][k];
}

template class Skin<2>;
template class Skin<3>;

} // namespace isochor
