// The mesh of an Abaqus input file. Each instance of a part has its own numbers for nodes and
// elements, and its own sets. What stands outside of all parts counts as one more instance, and in
// a file without instances so does each part.
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/abaqus_deck.h>
#include <isochor/geometry/sources/abaqus_elements.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace isochor::abaqus {
namespace {
using spelling::quote;

/// Instances, ranges and sets of sets let a few lines stand for very many items. This is about
/// what the largest mesh needs.
constexpr std::size_t max_items = 200'000'000;

/// Stops sets that name each other.
constexpr int max_nesting = 100;

constexpr double radians_per_degree = 3.14159265358979323846 / 180;

/// The places of the nodes or the elements of one instance, by their numbers.
class Numbering {
public:
  void add(int label, int place)
  {
    is_sorted_ = is_sorted_ && (places_.empty() || places_.back().first < label);
    places_.emplace_back(label, place);
  }

  /// -1 if there is none.
  int find(int label)
  {
    const auto found = from(label);
    return found != places_.end() && found->first == label ? found->second : -1;
  }

  /// Numbers that nothing has are passed over, as in Abaqus. Returns how many it looked at.
  std::size_t collect(int first, int last, int step, std::vector<int> &places)
  {
    std::size_t n = 0;
    for (auto next = from(first); next != places_.end() && next->first <= last; ++next, ++n)
      if ((next->first - first) % step == 0)
        places.push_back(next->second);
    return n;
  }

private:
  using Places = std::vector<std::pair<int, int>>;

  Places::iterator from(int label)
  {
    if (!is_sorted_) {
      std::sort(places_.begin(), places_.end());
      for (std::size_t i = 1; i < places_.size(); ++i)
        if (places_[i - 1].first == places_[i].first)
          throw MeshFileError(concat("Two nodes or two elements have the number ", places_[i].first,
                                     ". Number them anew."));
      is_sorted_ = true;
    }
    // Without gaps the place follows from the number.
    const std::size_t guess = places_.empty() ? 0 : label - places_.front().first;
    if (guess < places_.size() && places_[guess].first == label)
      return places_.begin() + static_cast<std::ptrdiff_t>(guess);
    return std::lower_bound(places_.begin(), places_.end(), std::pair(label, 0));
  }

  Places places_;
  bool is_sorted_ = true;
};

/// The numbers from `first` to `last` in steps, of an instance.
struct Range {
  static constexpr int own = -1; ///< the instance that has the set
  static constexpr int none = -1;
  static constexpr int unread = -2; ///< a reference to what is no list of faces or nodes

  int instance;
  int first;
  int last;
  int step = 1;
  bool are_elements = false;
  std::string face = {}; ///< for a surface
  int reference = none;  ///< in place of the numbers, a set that is looked up at the end
};

enum Kind { node_set, element_set, surface };
constexpr std::array kind_names{"node set", "element set", "surface"};

struct Set {
  std::string name;
  std::vector<Range> ranges;
};

/// The name of a set, and the line that has it if that comes before the set.
struct Reference {
  std::string word;
  Kind kind;
  std::string place;
};

struct Part {
  std::string name;
  std::vector<int> node_labels;
  std::vector<Point> nodes;
  std::vector<int> element_labels;
  std::vector<ElementType> types;
  std::vector<int> connectivity;
  std::array<std::map<std::string, Set>, kind_names.size()> sets; ///< by name in capitals

  /// In the MeshFile, once an instance has been added to it.
  Numbering node_places;
  Numbering cell_places;
};

Point unit(const Point &vector)
{
  const double length = norm(vector);
  return {vector[0] / length, vector[1] / length, vector[2] / length};
}

/// origin + Σ coordinates[k] axes[k]
Point combine(Point origin, const std::array<Point, 3> &axes, const Point &coordinates)
{
  for (int k = 0; k < 3; ++k)
    for (int d = 0; d < 3; ++d)
      origin[d] += coordinates[k] * axes[k][d];
  return origin;
}

class Reader {
public:
  Reader(const std::string &bytes, const std::string &path, int dim) : deck_(bytes, path), dim_(dim)
  {
    file_.sharing = MeshFile::Sharing::always;
  }

  MeshFile read()
  {
    while (const std::optional<Keyword> keyword = deck_.next_keyword())
      obey(*keyword);
    if (part_ != instances_.data() || is_in_assembly_)
      refuse_damage("It ends within a part, an instance or the assembly.");
    if (instances_.size() == 1)
      for (auto &[key, part] : parts_) {
        instance_numbers_[key] = static_cast<int>(instances_.size());
        instances_.push_back(std::move(part));
      }
    for (Part &instance : instances_)
      add_cells(instance);
    if (may_be_cut_)
      refuse_unused_nodes();
    for (std::size_t i = 0; i < instances_.size(); ++i)
      for (const Kind kind : {element_set, surface, node_set})
        for (const auto &[key, set] : instances_[i].sets[kind])
          add_set(static_cast<int>(i), kind, key, set);
    return std::move(file_);
  }

private:
  void obey(const Keyword &keyword)
  {
    const std::string &name = keyword.name;
    if (keyword.has("INPUT") && (name == "NODE" || name == "ELEMENT"))
      deck_.include(keyword);
    if (name == "NODE")
      read_nodes(keyword);
    else if (name == "ELEMENT")
      read_elements(keyword);
    else if (name == "NSET" || name == "ELSET")
      read_set(keyword, name == "NSET" ? node_set : element_set);
    else if (name == "SURFACE")
      read_surface(keyword);
    else if (name == "SYSTEM")
      read_system();
    else if (name == "PART")
      begin_part(keyword["NAME"]);
    else if (name == "INSTANCE")
      begin_instance(keyword);
    else if (name == "ENDPART" || name == "ENDINSTANCE")
      end_part();
    else if (name == "ASSEMBLY" || name == "ENDASSEMBLY")
      is_in_assembly_ = name == "ASSEMBLY";
    else if (spelling::find(name, {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY"}) >= 0)
      refuse_generation("*" + name);
  }

  [[noreturn]] void refuse_generation(const std::string &what) const
  {
    throw MeshFileError(concat(deck_.place(), " has ", what,
                               ", which is not supported. Import the file into Abaqus/CAE and "
                               "write it again, which lists every node and element."));
  }

  void spend(std::size_t n_items)
  {
    n_items_ += n_items;
    if (n_items_ > max_items)
      throw MeshFileError("Its instances and sets are beyond the limit of their size. Remove those "
                          "that the case does not need.");
  }

  Point point(std::size_t field) const
  {
    return {deck_.number(field), deck_.number(field + 1), deck_.number(field + 2)};
  }

  /// Nothing for an empty name.
  Set *open_set(Kind kind, const std::string &name)
  {
    if (name.empty())
      return nullptr;
    return &part_->sets[kind].try_emplace(upper_case(name), Set{name, {}}).first->second;
  }

  /// Numbers that follow each other share a range.
  static void add_member(Set *set, const Range &member)
  {
    if (set == nullptr)
      return;
    Range *last = set->ranges.empty() ? nullptr : &set->ranges.back();
    if (last != nullptr && last->last == member.first - 1 && last->step == 1 && member.step == 1 &&
        last->instance == member.instance && last->are_elements == member.are_elements &&
        last->face == member.face && last->reference == Range::none &&
        member.reference == Range::none)
      last->last = member.last;
    else
      set->ranges.push_back(member);
  }

  void read_system()
  {
    system_.reset();
    if (!deck_.next_data())
      return;
    const Point origin = point(0);
    const Point x = deck_.fields().size() > 3 ? unit(difference(point(3), origin)) : Point{1, 0, 0};
    const Point z =
        deck_.next_data() ? unit(cross(x, difference(point(0), origin))) : Point{0, 0, 1};
    const Point y = unit(cross(z, x));
    system_ = {origin, {cross(y, z), y, z}};
  }

  void read_nodes(const Keyword &keyword)
  {
    if (keyword.has("SYSTEM") && !keyword.says("SYSTEM", "RECTANGULAR"))
      refuse_generation("nodes in cylindrical or spherical coordinates");
    Set *set = open_set(node_set, keyword["NSET"]);
    while (deck_.next_data()) {
      const int label = deck_.label(0);
      part_->node_labels.push_back(label);
      part_->nodes.push_back(system_ ? combine(system_->first, system_->second, point(1))
                                     : point(1));
      add_member(set, {Range::own, label, label});
    }
  }

  void read_elements(const Keyword &keyword)
  {
    std::optional<ElementType> type = element_type(upper_case(keyword["TYPE"]));
    // Some programs call any triangle a shell, also in a plane mesh.
    if (type && CellType{type->shape, 1}.dimension() == dim_)
      type->is_shell = false;
    Set *set = open_set(element_set, keyword["ELSET"]);
    std::vector<int> labels;
    while (type && deck_.next_data()) {
      for (std::size_t f = 0; f < deck_.fields().size(); ++f)
        labels.push_back(deck_.label(f));
      const int n_nodes = static_cast<int>(labels.size()) - 1;
      if (n_nodes < type->n_nodes)
        continue;
      // A beam may have one more node, for its orientation.
      if (n_nodes > type->n_nodes + (type->shape == Shape::line ? 1 : 0))
        refuse_damage(concat(deck_.place(), " gives ", n_nodes, " nodes to an element of type ",
                             keyword["TYPE"], "."));
      part_->element_labels.push_back(labels[0]);
      part_->types.push_back(*type);
      for (int a = 0; a < type->n_nodes; ++a)
        part_->connectivity.push_back(labels[1 + type->node(a)]);
      add_member(set, {Range::own, labels[0], labels[0], 1, true});
      labels.clear();
      may_be_cut_ = deck_.is_unterminated();
    }
    if (!labels.empty())
      refuse_damage(concat("Element ", labels[0], " lacks nodes."));
  }

  /// -1 if there is none.
  int find_instance(const std::string &name) const
  {
    const auto found = instance_numbers_.find(upper_case(name));
    return found == instance_numbers_.end() ? -1 : found->second;
  }

  /// What a word names: a number or a set, which may follow "INSTANCE.". Nothing if there is no
  /// such set. `own` is the part or instance that stands for Range::own.
  std::optional<std::vector<Range>> members(std::string word, Kind kind, int instance,
                                            const Part &own)
  {
    const std::size_t dot = word.rfind('.');
    if (dot != std::string::npos && own.sets[kind].count(upper_case(word)) == 0)
      if (const int named = find_instance(word.substr(0, dot)); named >= 0) {
        instance = named;
        word.erase(0, dot + 1);
      }
    // A set may be called INF.
    if (const std::optional<double> number = parse_number(word); number && std::isfinite(*number)) {
      const int label = checked_index(*number, INT32_MAX, "node or element");
      return std::vector<Range>{{instance, label, label, 1, kind == element_set}};
    }
    const auto &sets = (instance == Range::own ? own : instances_[instance]).sets[kind];
    const auto set = sets.find(upper_case(word));
    if (set == sets.end())
      return std::nullopt;
    std::vector<Range> ranges = set->second.ranges;
    spend(sizeof(Range) / sizeof(int) * (1 + ranges.size()));
    for (Range &range : ranges)
      if (range.instance == Range::own)
        range.instance = instance;
    return ranges;
  }

  Range refer_to(const std::string &word, Kind kind, int instance)
  {
    // Counting the lines takes long, so it is left to names that may turn out to be wrong.
    references_.push_back({word, kind, members(word, kind, instance, *part_) ? "" : deck_.place()});
    return {instance, 0, 0, 1, false, "", static_cast<int>(references_.size()) - 1};
  }

  /// A set takes what another holds at this line, or else what it will hold at the end.
  void add_field(Set *set, std::string_view field, Kind kind, int instance)
  {
    const std::string word = spelling::replaced(std::string(field), "\"", "");
    if (const auto ranges = members(word, kind, instance, *part_))
      for (const Range &range : *ranges)
        add_member(set, range);
    else
      add_member(set, refer_to(word, kind, instance));
  }

  void read_set(const Keyword &keyword, Kind kind)
  {
    Set *set = open_set(kind, keyword[kind == node_set ? "NSET" : "ELSET"]);
    const int instance = keyword.has("INSTANCE") ? find_instance(keyword["INSTANCE"]) : Range::own;
    if (keyword.has("INSTANCE") && instance < 0)
      refuse_damage(deck_.place() + " names an instance that is not defined before it.");
    if (kind == node_set && keyword.has("ELSET"))
      add_field(set, keyword["ELSET"], element_set, instance);

    while (deck_.next_data())
      if (keyword.has("GENERATE")) {
        const int step = deck_.number(2) == 0 ? 1 : deck_.label(2);
        add_member(set, {instance, deck_.label(0), deck_.label(1), step, kind == element_set});
      } else {
        for (const std::string_view field : deck_.fields())
          if (!field.empty())
            add_field(set, field, kind, instance);
      }
  }

  /// A surface takes the sets that it names as they are at the end. Analytical, interior and
  /// cropped ones, intersections and differences are not read.
  void read_surface(const Keyword &keyword)
  {
    Set *set = open_set(surface, keyword["NAME"]);
    const Range unread{Range::own, 0, 0, 1, false, "", Range::unread};
    const bool is_union = keyword.says("COMBINE", "UNION");
    const bool has_nodes = keyword.says("TYPE", "NODE");
    if ((keyword.has("TYPE") && !has_nodes && !keyword.says("TYPE", "ELEMENT")) ||
        (keyword.has("COMBINE") && !is_union) || keyword.has("CROP"))
      return add_member(set, unread);

    const auto add = [&](std::string_view field, Kind kind, const std::string &face) {
      Range range = refer_to(spelling::replaced(std::string(field), "\"", ""), kind, Range::own);
      range.face = face;
      add_member(set, range);
    };
    while (deck_.next_data()) {
      const auto &fields = deck_.fields();
      const std::string face = !has_nodes && fields.size() > 1 ? upper_case(fields[1]) : "";
      if (is_union) {
        for (const std::string_view field : fields)
          if (!field.empty())
            add(field, surface, "");
      } else if (fields[0].empty() || face == "INTERIOR") {
        add_member(set, unread);
      } else {
        add(fields[0], has_nodes ? node_set : element_set, face);
      }
    }
  }

  void begin_part(const std::string &name)
  {
    part_ = &parts_[upper_case(name)];
    part_->name = name;
  }

  /// Its data lines are a shift, which may be blank, and then a turn about the line through two
  /// points.
  void begin_instance(const Keyword &keyword)
  {
    const auto part = parts_.find(upper_case(keyword["PART"]));
    if (part == parts_.end())
      throw MeshFileError(concat(deck_.place(), " has an instance of ", quote(keyword["PART"]),
                                 ", and no such part is defined before it. Include the part."));
    spend(sizeof(Part) + sizeof(Point) * part->second.nodes.size() / sizeof(int) +
          part->second.connectivity.size());
    for (const auto &sets : part->second.sets)
      for (const auto &set : sets)
        spend(sizeof(Range) / sizeof(int) * (1 + set.second.ranges.size()));
    instance_numbers_[upper_case(keyword["NAME"])] = static_cast<int>(instances_.size());
    part_ = &instances_.emplace_back(part->second);
    part_->name = keyword["NAME"];
    while (deck_.next_data())
      if (deck_.fields().size() <= 3)
        placement_.shift = point(0);
      else if (deck_.number(6) != 0)
        placement_ = {placement_.shift, point(0), unit(difference(point(3), point(0))),
                      deck_.number(6) * radians_per_degree};
  }

  /// By Rodrigues' formula.
  void end_part()
  {
    const auto &[shift, pivot, axis, angle] = placement_;
    const Point weights{std::cos(angle) - 1, std::sin(angle), 1 - std::cos(angle)};
    for (Point &node : part_->nodes) {
      for (int d = 0; d < 3; ++d)
        node[d] += shift[d];
      const Point arm = difference(node, pivot);
      node = combine(node, {arm, cross(axis, arm), axis},
                     {weights[0], weights[1], weights[2] * dot(axis, arm)});
    }
    placement_ = {};
    system_.reset();
    part_ = instances_.data();
  }

  void add_cells(Part &instance)
  {
    for (std::size_t i = 0; i < instance.nodes.size(); ++i) {
      instance.node_places.add(instance.node_labels[i], static_cast<int>(file_.nodes.size()));
      file_.nodes.push_back(instance.nodes[i]);
    }
    int *nodes = instance.connectivity.data();
    for (std::size_t e = 0; e < instance.types.size(); nodes += instance.types[e++].n_nodes) {
      const ElementType &type = instance.types[e];
      for (int a = 0; a < type.n_nodes; ++a) {
        const int label = nodes[a];
        nodes[a] = instance.node_places.find(label);
        if (nodes[a] < 0)
          refuse_damage(concat("Element ", instance.element_labels[e], " has the node ", label,
                               ", which is not defined."));
      }
      instance.cell_places.add(instance.element_labels[e],
                               file_.add_cell(type.shape, nodes, type.n_nodes));
      is_shell_.push_back(type.is_shell);
    }
  }

  /// Nothing marks the end of an input file, so a cut shows only in what it leaves over.
  void refuse_unused_nodes() const
  {
    std::vector<bool> is_used(file_.nodes.size());
    for (const int node : file_.connectivity)
      is_used[node] = true;
    if (std::find(is_used.begin(), is_used.end(), false) != is_used.end())
      refuse_damage("It ends in an element without a line break, and has nodes of no element.");
  }

  void add_side(int element, const std::string &name, MeshFile::Set &set)
  {
    const MeshFile::Cell &cell = file_.cells[element];
    const Side side = ElementType{cell.shape, cell.n_nodes, is_shell_[element]}.side(name);
    set.has_sides = true;
    if (side.kind == Side::Kind::face)
      set.cells.push_back(file_.add_face(element, side.face));
    else if (side.kind == Side::Kind::free_faces)
      set.skin_of.push_back(element);
    else
      (side.kind == Side::Kind::front ? set.cells : set.backs).push_back(element);
  }

  void add_numbers(const Range &range, Part &instance, Kind kind, MeshFile::Set &set)
  {
    std::vector<int> places;
    spend((range.are_elements ? instance.cell_places : instance.node_places)
              .collect(range.first, range.last, range.step, places));
    for (const int place : places)
      if (!range.are_elements)
        set.cells.push_back(file_.add_point(place));
      else if (kind == element_set)
        set.cells.push_back(place);
      else if (kind == surface)
        add_side(place, range.face, set);
      else
        for (int a = 0; a < file_.cells[place].n_nodes; ++a)
          set.cells.push_back(file_.add_point(file_.nodes_of(place)[a]));
  }

  /// Returns false if it meets a surface that is not read. Where there is only one instance, what
  /// stands outside of it need not name it.
  bool add_range(const Range &range, int owner, Kind kind, MeshFile::Set &set, int depth)
  {
    const int instance = range.instance == Range::own ? owner : range.instance;
    const bool has_one_instance = instances_.size() == 2;
    if (range.reference == Range::unread)
      return false;
    if (range.reference == Range::none) {
      const bool means_other = has_one_instance && instances_[instance].nodes.empty();
      add_numbers(range, instances_[means_other ? 1 : instance], kind, set);
      return true;
    }
    const auto &[word, named_kind, place] = references_[range.reference];
    auto ranges = members(word, named_kind, instance, instances_[instance]);
    if (!ranges && has_one_instance)
      ranges = members(word, named_kind, 1, instances_[1]);
    if (!ranges)
      throw MeshFileError(concat(place, " names the ", kind_names[named_kind], " ", quote(word),
                                 ", which is not defined. Define it, or remove it."));
    if (depth == max_nesting)
      throw MeshFileError(concat("The ", kind_names[named_kind], " ", quote(word),
                                 " is defined by itself. Remove the circle."));
    for (Range &member : *ranges) {
      member.face += range.face;
      if (!add_range(member, instance, kind, set, depth + 1))
        return false;
    }
    return true;
  }

  /// An instance's set is INSTANCE.NAME, and plain NAME too if no other instance has that.
  void add_set(int owner, Kind kind, const std::string &key, const Set &set)
  {
    MeshFile::Set result{kind_names[kind], set.name, ""};
    if (owner > 0) {
      result.name = instances_[owner].name + "." + set.name;
      spend(instances_.size());
      if (std::count_if(instances_.begin(), instances_.end(),
                        [&](const Part &other) { return other.sets[kind].count(key) > 0; }) == 1)
        result.number = set.name;
    }
    for (const Range &range : set.ranges)
      if (!add_range(range, owner, kind, result, 0))
        return;
    file_.sets.push_back(std::move(result));
  }

  struct Placement {
    Point shift{};
    Point pivot{};
    Point axis{};
    double angle = 0;
  };

  Deck deck_;
  int dim_;
  std::map<std::string, Part> parts_;
  std::vector<Part> instances_{1};
  std::map<std::string, int> instance_numbers_;
  Part *part_ = instances_.data(); ///< the part or instance that is being read
  Placement placement_;
  std::optional<std::pair<Point, std::array<Point, 3>>> system_; ///< its origin and axes
  std::vector<Reference> references_;
  std::vector<bool> is_shell_; ///< for each element in the MeshFile
  bool is_in_assembly_ = false;
  bool may_be_cut_ = false;
  std::size_t n_items_ = 0;
  MeshFile file_;
};

MeshFile parse_abaqus(const std::string &bytes, const std::string &path, int dim)
{
  return Reader(bytes, path, dim).read();
}

const bool registered = register_mesh_format({".inp"}, parse_abaqus);

} // namespace
} // namespace isochor::abaqus
