#include <isochor/base/disjoint_sets.h>
#include <isochor/base/mpi.h>
#include <isochor/rigid/distance_rows.h>
#include <isochor/rigid/spaces.h>

namespace isochor {
namespace {

/// In cells. A moving body also takes a cell whose centre is so near, so that the error of its
/// distances opens no seam where it fits a bore exactly.
constexpr double moving_skin = 0.1;

/// The content of all fluid until the spaces are numbered.
constexpr int fluid = 0;

} // namespace

double Spaces::n_rows(const FluidBox &fluid_box)
{
  const Point n = 1 / fluid_box.dx * fluid_box.box.size();
  return n[1] * (fluid_box.dim == 3 ? n[2] : 1);
}

Spaces::Spaces(const std::deque<RigidBody> &bodies, const FluidBox &fluid_box, MPI_Comm comm)
    : fluid_box_(fluid_box)
{
  for (int d = 0; d < fluid_box.dim; ++d)
    n_cells_[d] = static_cast<int>(std::lround(fluid_box.box.size()[d] / fluid_box.dx));
  std::vector<PosedBody> fixed;
  for (int b = 0; b < static_cast<int>(bodies.size()); ++b)
    if (!bodies[b].drive().moves())
      fixed.emplace_back(bodies, b, Pose(), fluid_box);

  const int shared = fluid_box.dim - 1;
  const auto start = [&](std::int64_t rank) {
    return static_cast<int>(n_cells_[shared] * rank / mpi::size(comm));
  };
  Place first{};
  Place last{0, n_cells_[1] - 1, n_cells_[2] - 1};
  first[shared] = start(mpi::rank(comm));
  last[shared] = start(mpi::rank(comm) + 1) - 1;
  const Run whole{n_cells_[0], fluid};
  for_each_place(first, last, [&](const Place &place) {
    append_row(place, {&whole, &whole + 1}, fixed, on_the_wall);
  });
  runs_ = mpi::all_gather(runs_, comm);
  number_spaces();
}

Spaces::Spaces(const Spaces &fixed, const std::vector<PosedBody> &moving)
    : fluid_box_(fixed.fluid_box_), n_cells_(fixed.n_cells_)
{
  for_each_place({}, {0, n_cells_[1] - 1, n_cells_[2] - 1}, [&](const Place &place) {
    append_row(place, fixed.row(place), moving, moving_skin);
  });
  number_spaces();
}

int Spaces::space_at(const VesselEnd &end, const CrossSection &section) const
{
  const Lattice cells{fluid_box_.box.lower, fluid_box_.dx, fluid_box_.dim};
  const Point inwards = -(end.inset + fluid_box_.dx) * end.normal;
  // The nodes in the middle of the list are furthest from the wall.
  for (int k = 0; k < section.size(); ++k)
    if (const int space =
            at(cells.cube_at(section.point((k + section.size() / 2) % section.size()) + inwards));
        space >= 0)
      return space;
  return beyond_box;
}

Point Spaces::center(const Place &place) const
{
  Point point{};
  for (int d = 0; d < fluid_box_.dim; ++d)
    point[d] = fluid_box_.box.lower[d] + (place[d] + 0.5) * fluid_box_.dx;
  return point;
}

/// The first and the last.
std::array<Spaces::Place, 2> Spaces::cells_near(const PosedBody &body) const
{
  if (body.bounds().empty())
    return {Place{}, Place{-1, -1, -1}};
  const Lattice lattice{fluid_box_.box.lower, fluid_box_.dx, fluid_box_.dim};
  std::array<Place, 2> range{lattice.cube_at(body.bounds().lower),
                             lattice.cube_at(body.bounds().upper)};
  for (int d = 0; d < fluid_box_.dim; ++d) {
    range[0][d] = std::max(range[0][d], 0);
    range[1][d] = std::min(range[1][d], n_cells_[d] - 1);
  }
  return range;
}

void Spaces::append_row(const Place &place, Row old, const std::vector<PosedBody> &bodies,
                        double skin)
{
  row_.assign(old.begin(), old.end());
  Bounds line{center(place), center(place)};
  line.upper[0] = fluid_box_.box.upper[0];
  line = line.grown(fluid_box_.dx / 2, fluid_box_.dim);
  for (const PosedBody &body : bodies)
    if (body.bounds().meets(line))
      take_cells(place, body, skin);
  runs_.insert(runs_.end(), row_.begin(), row_.end());
  cost_ += static_cast<double>(row_.size());
}

/// It leaps over what is far from the wall.
void Spaces::take_cells(const Place &place, const PosedBody &body, double skin)
{
  const auto [first, last] = cells_near(body);
  next_row_.clear();
  const auto extend = [&](int end, int content) {
    if (!next_row_.empty() && next_row_.back().content == content)
      next_row_.back().end = end;
    else
      next_row_.push_back({end, content});
  };
  Place cell = place;
  for (const Run &run : row_)
    while (cell[0] < run.end) {
      int content = std::min(run.content, fluid);
      double n = run.end - cell[0];
      if (content == fluid && cell[0] < first[0]) {
        n = std::min<double>(n, first[0] - cell[0]);
      } else if (content == fluid && cell[0] <= last[0]) {
        const double cells = body.distance(center(cell)) / fluid_box_.dx - skin;
        content = cells <= 0 ? content_of(body.number()) : fluid;
        n = std::clamp(std::abs(cells), 1.0, n);
        ++cost_;
      }
      cell[0] += static_cast<int>(n);
      extend(cell[0], content);
    }
  row_.swap(next_row_);
}

void Spaces::number_spaces()
{
  starts_ = {0};
  for (std::size_t r = 0; r < runs_.size(); ++r)
    if (runs_[r].end == n_cells_[0])
      starts_.push_back(r + 1);

  DisjointSets sets(runs_.size());
  const auto join = [&](const Run *a, const Run *b) {
    if (a->content >= 0 && b->content >= 0)
      sets.join(static_cast<int>(a - runs_.data()), static_cast<int>(b - runs_.data()));
  };
  for_each_place({}, {0, n_cells_[1] - 1, n_cells_[2] - 1}, [&](const Place &place) {
    const Row own = row(place);
    if (fluid_box_.periodic[0])
      join(own.first, own.last - 1);
    for (int d = 1; d < fluid_box_.dim; ++d) {
      Place next = place;
      ++next[d];
      if (!wrap(next))
        continue;
      for (const Run *a = own.first, *b = row(next).first; a != own.last;) {
        join(b, a);
        const int end = std::min(a->end, b->end);
        a += a->end == end ? 1 : 0;
        b += b->end == end ? 1 : 0;
      }
    }
  });
  std::vector<int> numbers(runs_.size(), -1);
  for (int r = 0; r < static_cast<int>(runs_.size()); ++r)
    if (runs_[r].content >= 0) {
      int &number = numbers[sets.find(r)];
      runs_[r].content = number = number < 0 ? size_++ : number;
    }
}

bool Spaces::wrap(Place &place) const
{
  for (int d = 0; d < fluid_box_.dim; ++d)
    if (place[d] < 0 || place[d] >= n_cells_[d]) {
      if (!fluid_box_.periodic[d])
        return false;
      place[d] -= floor_div(place[d], n_cells_[d]) * n_cells_[d];
    }
  return true;
}

Spaces::Row Spaces::row(const Place &place) const
{
  const std::size_t number = std::size_t(place[2]) * n_cells_[1] + place[1];
  return {runs_.data() + starts_[number], runs_.data() + starts_[number + 1]};
}

int Spaces::at(Place place) const
{
  if (!wrap(place))
    return beyond_box;
  const Row runs = row(place);
  return std::partition_point(runs.first, runs.last,
                              [&](const Run &run) { return run.end <= place[0]; })
      ->content;
}

void Spaces::for_each_face_of(const PosedBody &body, const FaceWork &work) const
{
  const int own = content_of(body.number());
  const Run nothing{n_cells_[0], beyond_box};
  const auto visit_run = [&](Place cell, int begin, int end) {
    for (const int outward : {-1, 1}) {
      cell[0] = outward < 0 ? begin : end - 1;
      if (const int content = at({cell[0] + outward, cell[1], cell[2]}); content != own)
        work(cell, 0, outward, content);
      for (int d = 1; d < fluid_box_.dim; ++d) {
        Place next{0, cell[1], cell[2]};
        next[d] += outward;
        int from = 0;
        for (const Run &run : wrap(next) ? row(next) : Row{&nothing, &nothing + 1}) {
          for (cell[0] = std::max(from, begin);
               run.content != own && cell[0] < std::min(run.end, end); ++cell[0])
            work(cell, d, outward, run.content);
          from = run.end;
        }
      }
    }
  };
  auto [first, last] = cells_near(body);
  first[0] = last[0] = 0;
  for_each_place(first, last, [&](const Place &place) {
    int begin = 0;
    for (const Run &run : row(place)) {
      if (run.content == own)
        visit_run(place, begin, run.end);
      begin = run.end;
    }
  });
}

} // namespace isochor
