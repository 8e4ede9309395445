#pragma once

#include <isochor/contact/facet_search.h>
#include <isochor/contact/skin.h>

#include <set>

namespace isochor {

/// Keeps structures out of each other, and each out of itself. Everything is collective.
///
/// A point that is nearer to a facet than their gap has a spring to the nearest place on it, which
/// pushes both alike. Every rank has all facets, and looks for those near its own points. It keeps
/// that list until something has moved far enough to spoil it.
template <int dim>
class MutualContact {
public:
  /// The skins are where they start.
  MutualContact(std::vector<Skin<dim> *> skins, const Domain<dim> &domain, MPI_Comm comm);

  /// The numbers of the skins of two shells that cross at the start, and where.
  std::optional<std::pair<std::array<int, 2>, Point>> find_crossing_shells() const;

  /// Gives each skin its force for the positions that it expects.
  void update();

  /// After the structures have jumped, and wherever a run may resume.
  void forget() { has_list_ = false; }

private:
  struct Facet {
    int skin;
    int part; ///< among those of all skins
    double mass;
  };

  /// A facet that a point may meet. Those of a point are sorted by part and first distance.
  struct Candidate {
    int skin;
    int point;
    int part;
    double distance; ///< It is no nearer.
    int facet;
  };

  /// The nearest place of a facet.
  struct Approach {
    int facet;
    Point shares;
    Point way; ///< from there to the point
    double distance;
  };

  struct Reaction {
    int facet;
    Point shares;
    typename Skin<dim>::Push push;
  };

  void gather_facets();
  void make_list();
  void list_for(int skin, int point, FacetSearch<dim> &search, double range);
  Approach approach(const Point &place, int facet) const;
  bool is_nearer(const Approach &first, const Approach &second) const;
  bool is_inside(int skin, int point, const Approach &approach) const;
  bool is_beside(const Approach &approach) const;
  double gap_of(const Candidate &candidate, const Approach &approach) const;
  void push(const Candidate &candidate, const Approach &approach);
  int part_of(int skin, int point) const
  {
    return first_parts_[skin] + skins_[skin]->point_pieces()[point].part;
  }

  std::vector<Skin<dim> *> skins_;
  Domain<dim> domain_;
  double dx_;
  bool has_ties_ = false; ///< whether any structure has surface coupling
  double reach_ = 0;      ///< beyond which no point feels a facet
  MPI_Comm comm_;
  std::vector<int> first_parts_;  ///< by skin
  std::vector<int> first_facets_; ///< of this rank by skin, and their end

  std::vector<Facet> facets_;
  std::vector<FlatFacet> start_facets_;
  std::vector<std::vector<Point>> start_places_; ///< by skin and point
  std::set<std::pair<int, int>> joined_;         ///< the parts that touch at the start

  std::vector<FlatFacet> own_facets_;
  std::vector<FlatFacet> now_;
  std::vector<FlatFacet> velocities_; ///< of their corners
  std::vector<std::array<Point, 3>>
      bearings_; ///< by facet: its centre, that at the start, and its normal
  std::vector<Candidate> candidates_;
  bool has_list_ = false;
  bool has_candidates_ = false; ///< on any rank
  std::vector<Reaction> reactions_;
  std::vector<double> extremes_; ///< by skin: the largest depth, and minus the least clearance
};

} // namespace isochor
