#include <isochor/base/mpi.h>
#include <isochor/contact/mutual_contact.h>
#include <isochor/contact/sliding.h>
#include <isochor/geometry/surface/nearest_point.h>

namespace isochor {
namespace {

/// In cells: how far any node may move before the list is made anew.
constexpr double margin = 0.3;

/// In cells.
constexpr double round_off = 1e-9;

/// In cells. Ties lose their slip from this far beyond the gap, and at the gap they have the
/// clearance at which it is gone.
constexpr double sealing_range = 1;
constexpr double clearance_at_gap = 0.5;

/// In cells. Parts that start so near are joined. Their points, and those of one part, keep only a
/// share of their first distance, and nothing if that is less than this.
constexpr double touching = 0.1;
constexpr double joined_share = 0.5;

/// A part meets itself only where its normals are opposed by this cosine, or where two places of a
/// sheet have come nearer by this factor. From the same cosine on a point lies behind a surface.
constexpr double drawn_together = 0.6;
constexpr double opposed = -0.5;

/// Of the gap: a depth that asks nothing of the step. A carried structure bounds the stiffness of
/// its springs, so it alone says what step they need.
constexpr double slight = 1e-6;

/// Two carried surfaces push on the same cells, where their forces all but cancel. What parts them
/// falls with the square of their distance, so their springs grow by as much, up to this factor.
constexpr double most_leverage = 25;

/// Of a spring's stiffness. It takes two massless surfaces to their balance in one step. Below 1.5
/// they would flip from step to step.
constexpr double steadying = 2;

/// A segment in 3D has none.
Point unit_normal(const FlatFacet &facet, int dim)
{
  const Point normal =
      dim == 3 && facet.corners[1] == facet.corners[2] ? Point{} : facet.normal(dim);
  return (norm(normal) > 0 ? 1 / norm(normal) : 0) * normal;
}

} // namespace

template <int dim>
MutualContact<dim>::MutualContact(std::vector<Skin<dim> *> skins, const Domain<dim> &domain,
                                  MPI_Comm comm)
    : skins_(std::move(skins)), domain_(domain), dx_(domain.finest_spacing()),
      comm_(comm), first_parts_{0}, first_facets_{0}
{
  for (int s = 0; s < static_cast<int>(skins_.size()); ++s) {
    for (const auto &piece : skins_[s]->facet_pieces())
      facets_.push_back({s, first_parts_[s] + piece.part, piece.mass});
    first_parts_.push_back(first_parts_[s] + skins_[s]->kind().n_parts);
    first_facets_.push_back(static_cast<int>(facets_.size()));
  }
  for (const Skin<dim> *skin : skins_) {
    has_ties_ = has_ties_ || skin->kind().fluid_mass > 0;
    reach_ = std::max(reach_, 2 * skin->kind().radius);
  }
  reach_ += has_ties_ ? sealing_range * dx_ : 0;
  const std::vector<int> counts = mpi::all_gather(std::vector{first_facets_.back()}, comm_);
  for (int &first : first_facets_)
    first = std::accumulate(counts.begin(), counts.begin() + mpi::rank(comm_), first);
  facets_ = mpi::all_gather(facets_, comm_);

  gather_facets();
  start_facets_ = now_;
  for (const Skin<dim> *skin : skins_) {
    std::vector<Point> &places = start_places_.emplace_back(skin->point_pieces().size());
    for (int p = 0; p < static_cast<int>(places.size()); ++p)
      places[p] = skin->place(p);
  }

  // A point stands for a piece, whose rim may touch where the point does not.
  FacetSearch<dim> search(now_, dx_, domain_);
  std::set<std::array<int, 2>> joined;
  for (int f = first_facets_[0]; f < first_facets_.back() && first_parts_.back() > 1; ++f)
    for (const Point &place : {now_[f].corners[0], now_[f].corners[1], now_[f].corners[2]})
      for (const int other : search.near(place))
        if (facets_[f].part != facets_[other].part) {
          const Approach found = approach(place, other);
          const Point normal = now_[other].normal(dim);
          const bool is_under = skins_[facets_[other].skin]->kind().is_filled &&
                                dot(found.way, normal) < -0.999 * found.distance * norm(normal);
          if (found.distance < touching * dx_ || is_under)
            joined.insert({facets_[f].part, facets_[other].part});
        }
  for (const auto &[a, b] : mpi::all_gather(std::vector(joined.begin(), joined.end()), comm_))
    joined_.insert(std::minmax(a, b));
}

template <int dim>
auto MutualContact<dim>::find_crossing_shells() const
    -> std::optional<std::pair<std::array<int, 2>, Point>>
{
  std::vector<FlatFacet> facets;
  std::vector<int> sheets;
  std::vector<int> skins;
  for (std::size_t f = 0; f < facets_.size(); ++f)
    if (skins_[facets_[f].skin]->kind().is_shell) {
      facets.push_back(start_facets_[f]);
      sheets.push_back(facets_[f].part);
      skins.push_back(facets_[f].skin);
    }
  if (const std::optional<Crossing> crossing = find_crossing(facets, sheets, dx_, domain_))
    return {{{skins[crossing->facets[0]], skins[crossing->facets[1]]}, crossing->place}};
  return std::nullopt;
}

template <int dim>
void MutualContact<dim>::gather_facets()
{
  own_facets_.clear();
  for (Skin<dim> *skin : skins_) {
    skin->lay_out();
    skin->append_facets(own_facets_);
  }
  now_ = mpi::all_gather(own_facets_, comm_);
  if (!has_ties_)
    return;
  own_facets_.clear();
  for (const Skin<dim> *skin : skins_)
    skin->append_velocities(own_facets_);
  velocities_ = mpi::all_gather(own_facets_, comm_);
}

template <int dim>
auto MutualContact<dim>::approach(const Point &place, int facet) const -> Approach
{
  const Point &corner = now_[facet].corners[0];
  const Point image = corner + shortest_way(domain_, place - corner);
  const Point shares = nearest_shares(now_[facet], image);
  const Point way = image - point_at(now_[facet], shares);
  return {facet, shares, way, norm(way)};
}

template <int dim>
void MutualContact<dim>::make_list()
{
  bearings_.resize(now_.size());
  for (std::size_t f = 0; f < now_.size(); ++f)
    bearings_[f] = {now_[f].center(dim), start_facets_[f].center(dim), unit_normal(now_[f], dim)};
  const double range = reach_ + 2 * margin * dx_;

  FacetSearch<dim> search(now_, range, domain_);
  candidates_.clear();
  for (int s = 0; s < static_cast<int>(skins_.size()); ++s) {
    skins_[s]->anchor();
    for (int p = 0; p < static_cast<int>(start_places_[s].size()); ++p)
      list_for(s, p, search, range);
  }
  has_list_ = true;
  has_candidates_ = mpi::any(!candidates_.empty(), comm_);
}

template <int dim>
void MutualContact<dim>::list_for(int skin, int point, FacetSearch<dim> &search, double range)
{
  const Point place = skins_[skin]->place(point);
  const Point normal = skins_[skin]->normal(point);
  const int part = part_of(skin, point);
  const std::size_t first = candidates_.size();
  for (const int f : search.near(place)) {
    if (const auto &[center, start, facing] = bearings_[f]; facets_[f].part == part) {
      const Point way = shortest_way(domain_, center - place);
      const Point first_way = shortest_way(domain_, start - start_places_[skin][point]);
      const bool is_opposed = dot(normal, facing) < opposed;
      const bool may_meet = skins_[skin]->kind().is_filled
                                ? is_opposed && dot(way, normal) > 0
                                : is_opposed || norm(way) < drawn_together * norm(first_way);
      if (!may_meet)
        continue;
    }
    const Candidate candidate{skin, point, facets_[f].part, 0, f};
    if (const Approach found = approach(place, f);
        found.distance < range && (candidate.part != part || gap_of(candidate, found) > 0))
      candidates_.push_back({skin, point, candidate.part, found.distance, f});
  }
  std::sort(candidates_.begin() + first, candidates_.end(),
            [](const Candidate &a, const Candidate &b) {
              return std::tie(a.part, a.distance, a.facet) < std::tie(b.part, b.distance, b.facet);
            });
}

/// Facets that share the nearest place are told apart by how squarely they face the point. If their
/// order decided, a symmetric case would not stay so.
template <int dim>
bool MutualContact<dim>::is_nearer(const Approach &first, const Approach &second) const
{
  if (second.facet < 0 || std::abs(first.distance - second.distance) > round_off * dx_)
    return first.distance < second.distance;
  const auto height = [&](const Approach &one) {
    return std::abs(dot(one.way, unit_normal(now_[one.facet], dim)));
  };
  return height(first) > height(second);
}

/// A spring on a point within a filled solid would only push it deeper.
template <int dim>
bool MutualContact<dim>::is_inside(int skin, int point, const Approach &approach) const
{
  return (skins_[facets_[approach.facet].skin]->kind().is_filled &&
          dot(approach.way, bearings_[approach.facet][2]) < opposed * approach.distance) ||
         (skins_[skin]->kind().is_filled &&
          dot(approach.way, skins_[skin]->normal(point)) > -opposed * approach.distance);
}

/// In a sheet or a cord that has only shrunk, a point lies beside its neighbours and not over them.
template <int dim>
bool MutualContact<dim>::is_beside(const Approach &approach) const
{
  const FlatFacet &facet = now_[approach.facet];
  const Point normal = unit_normal(facet, dim);
  const Point edge = facet.corners[1] - facet.corners[0];
  const double across = norm(normal) > 0 ? std::abs(dot(approach.way, normal))
                                         : norm(cross(approach.way, edge)) / norm(edge);
  return !(across > -opposed * approach.distance);
}

/// No gap is wider than the two places were apart at the start. 0 means no contact.
template <int dim>
double MutualContact<dim>::gap_of(const Candidate &candidate, const Approach &approach) const
{
  const auto &[skin, point, other_part, distance, facet] = candidate;
  const int part = part_of(skin, point);
  const bool is_joined = part == other_part || joined_.count(std::minmax(part, other_part)) > 0;
  const double first =
      (is_joined ? joined_share : 1) *
      norm(shortest_way(domain_, start_places_[skin][point] -
                                     point_at(start_facets_[facet], approach.shares)));
  return first < touching * dx_ ? 0
                                : std::min(first, skins_[skin]->kind().radius +
                                                      skins_[facets_[facet].skin]->kind().radius);
}

/// Where both surfaces have points, each makes half of the force.
template <int dim>
void MutualContact<dim>::push(const Candidate &candidate, const Approach &approach)
{
  Skin<dim> &skin = *skins_[candidate.skin];
  const Facet &facet = facets_[approach.facet];
  const Skin<dim> &other = *skins_[facet.skin];
  const double beyond = (approach.distance - skin.kind().radius - other.kind().radius) / dx_;
  if (beyond > (skin.kind().fluid_mass > 0 || other.kind().fluid_mass > 0 ? sealing_range : 0) ||
      is_inside(candidate.skin, candidate.point, approach) ||
      (facet.part == part_of(candidate.skin, candidate.point) && is_beside(approach)))
    return;
  if (skin.kind().fluid_mass > 0) {
    const Point relative =
        skin.velocity(candidate.point) - point_at(velocities_[approach.facet], approach.shares);
    skin.set_clearance(
        candidate.point,
        clearance_at_gap + std::max(beyond, 0.0) +
            clearance_of_sliding(relative, bearings_[approach.facet][2], skin.spring_step(), dx_));
  }
  const double gap = gap_of(candidate, approach);
  const double depth =
      gap > approach.distance && approach.distance > 0 ? 1 - approach.distance / gap : 0;
  const auto is_carried = [](const Skin<dim> &side) {
    return side.kind().yields && side.kind().fluid_mass == 0;
  };
  for (const std::size_t s : {candidate.skin, facet.skin}) {
    const bool leaves_step = !is_carried(*skins_[s]) && (is_carried(skin) || is_carried(other));
    extremes_[2 * s] = std::max(extremes_[2 * s], leaves_step ? std::min(depth, slight) : depth);
    extremes_[2 * s + 1] = std::max(extremes_[2 * s + 1], -beyond);
  }
  if (depth == 0)
    return;

  const auto &piece = skin.point_pieces()[candidate.point];
  const double area = other.kind().yields ? piece.area / 2 : piece.area;
  const double stiffness = std::min(
      spring_stiffness(area, piece.mass, skin.spring_step()),
      other.kind().yields ? spring_stiffness(area, facet.mass, other.spring_step()) : HUGE_VAL);
  const double leverage =
      is_carried(skin) && is_carried(other) ? std::min(std::pow(1 - depth, -2), most_leverage) : 1;
  const auto push_on = [&](const Skin<dim> &side, double sign) {
    return typename Skin<dim>::Push{
        sign / approach.distance * approach.way, leverage * stiffness * depth * gap,
        steadying * std::min(stiffness,
                             spring_stiffness(area, side.kind().fluid_mass, side.spring_step()))};
  };
  skin.push_point(candidate.point, push_on(skin, 1));
  reactions_.push_back({approach.facet, approach.shares, push_on(other, -1)});
}

/// A point has one spring for each part that it meets.
template <int dim>
void MutualContact<dim>::update()
{
  std::array<double, 2> ways{};
  for (const Skin<dim> *skin : skins_)
    ways = {std::max(ways[0], skin->travel()),
            has_candidates_ ? std::max(ways[1], skin->stride()) : 0};
  mpi::reduce(ways, MPI_MAX, comm_);
  const bool is_stale = !has_list_ || ways[0] > margin * dx_;
  const double gained = is_stale ? 0 : 2 * ways[1];
  if (is_stale || has_candidates_)
    gather_facets();
  if (is_stale)
    make_list();
  if (!has_candidates_) {
    for (Skin<dim> *skin : skins_)
      skin->stay_clear();
    return;
  }

  reactions_.clear();
  extremes_.assign(2 * skins_.size(), -HUGE_VAL);
  for (auto first = candidates_.begin(), next = first; first != candidates_.end(); first = next) {
    const Point place = skins_[first->skin]->place(first->point);
    Approach nearest{-1, {}, {}, reach_};
    for (; next != candidates_.end() && std::tie(next->skin, next->point, next->part) ==
                                            std::tie(first->skin, first->point, first->part);
         ++next) {
      next->distance -= gained;
      if (next->distance > nearest.distance + round_off * dx_)
        continue;
      const Approach found = approach(place, next->facet);
      next->distance = found.distance;
      nearest = is_nearer(found, nearest) ? found : nearest;
    }
    if (nearest.facet >= 0)
      push({first->skin, first->point, first->part, nearest.distance, nearest.facet}, nearest);
  }
  mpi::reduce(extremes_, MPI_MAX, comm_);
  for (const auto &[facet, shares, push] : mpi::all_gather(reactions_, comm_))
    if (const int skin = facets_[facet].skin;
        facet >= first_facets_[skin] && facet < first_facets_[skin + 1])
      skins_[skin]->push_facet(facet - first_facets_[skin], shares, push);
  for (std::size_t s = 0; s < skins_.size(); ++s)
    skins_[s]->finish(std::max(extremes_[2 * s], 0.0), -extremes_[2 * s + 1]);
}

template class MutualContact<2>;
template class MutualContact<3>;

} // namespace isochor
