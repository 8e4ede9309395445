#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/rigid/cover.h>
#include <isochor/rigid/distance_rows.h>

namespace isochor {
namespace {

/// In cells. A face's area reaches half a diagonal from its centre, and the closed faces must
/// surround all that do.
template <int dim>
constexpr double shield_depth = dim == 2 ? 1.51 : 1.72;

/// The least wall fraction and open share. Below them a face has the wall's velocity anyway, and 1
/// / theta or 1 / share would only harm the solve.
constexpr double least_theta = 1e-4;
constexpr double least_open_share = 1e-2;

/// The same for a moving wall, whose force would jump with any jump in a face's coefficients. At
/// this theta, 1 / theta - 1 = 12 / 0.5^2, the drag of the half-open sliver that the face is about
/// to become.
constexpr double least_moving_theta = 1.0 / 49;
constexpr double least_moving_share = 1e-4;

/// In cells: the shortest travel over which a moving wall closes a face.
constexpr double least_ramp = 0.2;

/// A sliver stays open only if the solid goes on so much deeper beside it. That leaves a closed
/// core of one cell in any wall that is as thick.
constexpr double depth_behind_sliver = 0.5;

/// The part of a unit square where `at_center` plus a linear function is positive, given the sizes
/// of its slopes.
double positive_share(double at_center, double steep, double gentle)
{
  const double to_corner = (steep + gentle) / 2 - std::abs(at_center);
  const double minor = to_corner <= 0       ? 0
                       : to_corner < gentle ? to_corner * to_corner / (2 * steep * gentle)
                                            : (to_corner - gentle / 2) / steep;
  return at_center > 0 ? 1 - minor : minor;
}

} // namespace

template <int dim>
Cover<dim>::Cover(const Grid<dim> &grid, std::size_t n_bodies, IsOpen is_open)
    : grid_(&grid), is_open_(std::move(is_open)), footprints_(n_bodies)
{
  if (n_bodies > 1)
    marks_.fill(std::vector<int>(grid.field_size(), untouched));
}

template <int dim>
void Cover<dim>::add_stubs(std::size_t number, const RigidBody &body)
{
  if (body.open_ends().empty())
    return;
  std::array<Footprint, dim> &prints = footprints_[number];
  if (marks_[0].empty())
    marks_.fill(std::vector<int>(grid_->field_size(), untouched));
  for (const auto &named : body.open_ends())
    named.second.for_each_face(*grid_, [&](const Patch<dim> &patch, int c, const Index<dim> &face,
                                           int) {
      const Point x = to_point(grid_->domain().position(patch.level, face, c));
      if (mark(c, patch.layout(face)) != untouched)
        return defer_error(InputError(
            concat(body.section().locate(), ": Behind the end of Boundary ", named.first, ", at ",
                   to_vec<dim>(x),
                   ", lies another open end. Cut the vessel shorter there, or refine the grid.")));
      const int held = hold(patch, c, patch.layout(face));
      const Point arm = body.arm(x);
      prints[c].closed.push_back(
          {held, volume(patch, c, face) + meet_side(body, patch, c, face, arm, true, prints[c]),
           arm});
      is_closed_[c][held] = true;
      ++prints[c].n_in_stubs;
    });
  raise_deferred_error(grid_->comm());
}

template <int dim>
void Cover<dim>::add(std::size_t number, const RigidBody &body)
{
  for (const Patch<dim> *patch : grid_->leaves()) {
    const Box<dim> cells = cells_near(body, grid_->domain(), patch->level, patch->cells);
    for (int c = 0; c < dim && !cells.empty(); ++c)
      add_faces(body, *patch, c, cells.points(c).intersection(patch->owned(c)),
                footprints_[number][c]);
  }
  if (body.drive().moves())
    moving_.push_back(number);
  else
    for (int c = 0; c < dim; ++c)
      n_held_by_fixed_[c] = held_[c].size();
}

template <int dim>
void Cover<dim>::remove_moving_bodies()
{
  for (int c = 0; c < dim; ++c) {
    std::vector<int> &marks = marks_[c];
    for (const std::size_t number : moving_) {
      Footprint &print = footprints_[number][c];
      for (const Footprint::Closed &face : print.closed)
        is_closed_[c][face.held] = false;
      for (std::size_t r = 0; r < print.runs.size() && !marks.empty(); ++r)
        std::fill_n(&marks[print.runs[r].first], print.runs[r].length, untouched);
      print.closed.clear();
      print.cut.clear();
      print.runs.clear();
      print.backing.clear();
    }
    for (std::size_t k = n_held_by_fixed_[c]; k < held_[c].size() && !marks.empty(); ++k)
      marks[held_[c][k].offset] = untouched;
    held_[c].resize(n_held_by_fixed_[c]);
    is_closed_[c].resize(n_held_by_fixed_[c]);
  }
  moving_.clear();
}

/// A level that has none of a body's wall is deep wherever it is solid.
template <int dim>
void Cover<dim>::add_faces(const RigidBody &body, const Patch<dim> &patch, int c,
                           const Box<dim> &faces, Footprint &print)
{
  layout_ = Layout<dim>(faces.grown(1));
  distances_.resize(layout_.end);
  for_each_stretch(body, grid_->domain(), patch.level, c, layout_.box,
                   [&](const Index<dim> &first, int n, double distance) {
                     std::fill_n(&distances_[layout_(first)], n, distance);
                   });

  const bool has_wall = patch.level == grid_->n_levels() - 1 || body.shape().crosses_levels();
  const double deep_below = has_wall ? -shield_depth<dim> : 0;
  const double near_below = has_wall ? 1 : 0;
  for_each_row(faces, [&](Index<dim> face) {
    const double *distance = &distances_[layout_(face)];
    const int begin = face[0];
    const int length = faces.size(0);
    for (int i = 0, n = 1; i < length; i += n) {
      face[0] = begin + i;
      n = 1;
      if (distance[i] <= deep_below) {
        while (i + n < length && distance[i + n] <= deep_below)
          ++n;
        add_deep_faces(body, patch, c, face, n, print);
      } else if (distance[i] < near_below) {
        add_near_face(body, patch, c, face, print);
      }
    }
  });
}

template <int dim>
void Cover<dim>::add_near_face(const RigidBody &body, const Patch<dim> &patch, int c,
                               const Index<dim> &face, Footprint &print)
{
  const Offset offset = patch.layout(face);
  if (is_taken(c, offset))
    return;
  const Domain<dim> &domain = grid_->domain();
  const Box<dim> all_faces = domain.cells(patch.level).points(c);
  const double *distance = &distances_[layout_(face)];
  const double own = *distance;

  const bool moves = body.drive().moves();
  double wall_coefficient = 0;
  double n_links = 0;
  double deepest = own;
  Point normal{};
  for (int d = 0; d < dim; ++d) {
    const Offset stride = layout_.stride[d];
    normal[d] = (distance[stride] - distance[-stride]) / 2;
    for (const int side : {-1, 1}) {
      const double next = distance[side * stride];
      deepest = std::min(deepest, next);
      if (own > 0 && next <= 0 &&
          (domain.periodic[d] || (face[d] + side >= 0 && face[d] + side < all_faces.hi[d]))) {
        wall_coefficient +=
            1 / std::max(own / (own - next), moves ? least_moving_theta : least_theta) - 1;
        ++n_links;
      }
    }
  }
  // A moving wall closes each face gradually, on its way to a core that is at least a cell thick.
  const double core_depth = std::max(body.thickness() - 1, 0.0) / 2;
  const double ramp = std::max(2 * core_depth, least_ramp);
  const double first = std::abs(normal[(c + 1) % 3]);
  const double second = std::abs(normal[(c + 2) % 3]);
  const double open_share =
      moves ? std::clamp((own + core_depth) / ramp, 0.0, 1.0)
            : positive_share(own, std::max(first, second), std::min(first, second));
  if (n_links == 0 && open_share == 1)
    return;

  const Point arm = body.arm(to_point(domain.position(patch.level, face, c)));
  const int held = hold(patch, c, offset);
  const double weight =
      volume(patch, c, face) + meet_side(body, patch, c, face, arm, own <= 0, print);
  if (moves ? open_share > least_moving_share
            : own > 0 || (open_share > least_open_share && deepest < own - depth_behind_sliver)) {
    const double advance = dot(normal, body.velocity().at(arm)) / grid_->spacing(patch);
    print.cut.push_back({held, own <= 0, weight, arm, open_share, wall_coefficient, n_links,
                         advance / ramp, fineness(patch)});
  } else {
    print.closed.push_back({held, weight, arm});
    is_closed_[c][held] = true;
  }
}

template <int dim>
void Cover<dim>::add_deep_faces(const RigidBody &body, const Patch<dim> &patch, int c,
                                Index<dim> first, int n, Footprint &print)
{
  const double h = grid_->spacing(patch);
  const int end = first[0] + n;
  const auto is_rim = [&](int index) {
    return index == patch.cells.lo[c] || index == patch.cells.hi[c];
  };
  for (Index<dim> face = first; face[0] < end;) {
    // A run has one volume and one mark throughout.
    const Offset offset = patch.layout(face);
    const int own_mark = mark(c, offset);
    int length = 1;
    if (own_mark < 0 && !(is_rim(face[c]) && (c == 0 || body.drive().is_free()))) {
      const int most = std::min(end, patch.cells.hi[0]) - face[0];
      const bool has_one_volume = grid_->is_uniform() || (c != 0 && face[c] != patch.cells.lo[c]);
      const double own_volume = volume(patch, c, face);
      length = marks_[c].empty() && has_one_volume ? most : 1;
      for (Index<dim> next = face; length < most && mark(c, offset + length) == own_mark; ++length)
        if (++next[0]; !has_one_volume && volume(patch, c, next) != own_volume)
          break;
    }
    if (!is_taken(c, offset)) {
      const Point arm = body.arm(to_point(grid_->domain().position(patch.level, face, c)));
      double weight = volume(patch, c, face);
      Index<dim> next = face;
      for (int i = 0; i < length && is_rim(face[c]); ++i, ++next[0])
        weight += meet_side(body, patch, c, next, arm + Point{i * h, 0, 0}, true, print);
      if (own_mark == untouched) {
        print.runs.push_back({offset, length, weight, h, arm});
        if (!marks_[c].empty())
          std::fill_n(&marks_[c][offset], length, deep);
      } else {
        print.closed.push_back({own_mark, weight, arm});
        is_closed_[c][own_mark] = true;
      }
    }
    face[0] += length;
  }
}

template <int dim>
int Cover<dim>::hold(const Patch<dim> &patch, int c, Offset offset)
{
  if (mark(c, offset) != untouched)
    return mark(c, offset);
  const int place = static_cast<int>(held_[c].size());
  const auto &stride = patch.layout.stride;
  held_[c].push_back({offset,
                      {static_cast<int>(stride[1]), static_cast<int>(stride[dim - 1])},
                      fineness(patch) * fineness(patch)});
  is_closed_[c].push_back(false);
  if (!marks_[c].empty())
    marks_[c][offset] = place;
  return place;
}

template <int dim>
bool Cover<dim>::is_taken(int c, Offset offset) const
{
  const int own = mark(c, offset);
  return own == deep || (own >= 0 && is_closed_[c][own]);
}

/// The pressure's pushes on a row of faces must add up to those at its ends. A face between two
/// levels has the gradient from the coarse cell to the mean of two fine ones. So it counts on the
/// fine side, for two cells, and the next face for the half that is left.
template <int dim>
double Cover<dim>::volume(const Patch<dim> &patch, int c, Index<dim> face) const
{
  const double h = grid_->spacing(patch);
  const double whole = dim == 2 ? h * h : h * h * h;
  const int side = face[c] - patch.cells.lo[c] <= patch.cells.hi[c] - face[c] ? 0 : 1;
  const int depth = std::abs(face[c] - (side == 0 ? patch.cells.lo : patch.cells.hi)[c]);
  const Neighbor neighbor = patch.neighbors[c][side];
  if (depth > 1)
    return whole;
  if (neighbor == Neighbor::coarser)
    return (depth == 0 ? 2 : 0.5) * whole;
  --face[c];
  return depth == 0 && (neighbor == Neighbor::boundary || grid_->is_covered(patch.level, face))
             ? 0
             : whole;
}

/// For a face on a side of the box, returns the volume that it counts for. Where a free body passes
/// through an opening that is half a cell, so that the opening's pressure acts on it. Otherwise the
/// face has none, and the cell behind it is noted.
template <int dim>
double Cover<dim>::meet_side(const RigidBody &body, const Patch<dim> &patch, int c,
                             const Index<dim> &face, const Point &arm, bool is_in_solid,
                             Footprint &print) const
{
  for (const int side : {0, 1}) {
    if (face[c] != (side == 0 ? patch.cells.lo : patch.cells.hi)[c] ||
        patch.neighbors[c][side] != Neighbor::boundary)
      continue;
    if (body.drive().is_free() &&
        is_open_(c, 2 * side - 1, to_point(grid_->domain().position(patch.level, face, c))))
      return grid_->cell_volume(patch) / 2;
    if (is_in_solid)
      print.backing.push_back({patch.layout(face) - side * patch.layout.stride[c],
                               (2 * side - 1) * grid_->face_area(patch), arm});
  }
  return 0;
}

template class Cover<2>;
template class Cover<3>;

} // namespace isochor
