#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/abaqus_deck.h>
#include <isochor/geometry/sources/abaqus_model.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/input/spelling.h>

#include <cmath>
#include <cstdint>

namespace isochor::abaqus {
namespace {
using spelling::quote;

/// Instances, ranges and sets of sets let a few lines stand for very many items. This is about
/// what the largest mesh needs.
constexpr std::size_t max_items = 200'000'000;

constexpr double radians_per_degree = 3.14159265358979323846 / 180;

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
  }

  Model read()
  {
    while (const std::optional<Keyword> keyword = deck_.next_keyword())
      obey(*keyword);
    if (part_ != model_.instances.data() || is_in_assembly_)
      refuse_damage("It ends within a part, an instance or the assembly.");
    if (model_.instances.size() == 1)
      for (auto &[key, part] : parts_) {
        model_.instance_numbers[key] = static_cast<int>(model_.instances.size());
        model_.instances.push_back(std::move(part));
      }
    return std::move(model_);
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
      model_.may_be_truncated = deck_.is_unterminated();
    }
    if (!labels.empty())
      refuse_damage(concat("Element ", labels[0], " lacks nodes."));
  }

  Range refer_to(const std::string &word, Kind kind, int instance)
  {
    // Counting the lines takes long, so it is left to names that may turn out to be wrong.
    model_.references.push_back(
        {word, kind, model_.members(word, kind, instance, *part_) ? "" : deck_.place()});
    return {instance, 0, 0, 1, false, "", static_cast<int>(model_.references.size()) - 1};
  }

  /// A set takes what another holds at this line, or else what it will hold at the end.
  void add_field(Set *set, std::string_view field, Kind kind, int instance)
  {
    const std::string word = spelling::replaced(std::string(field), "\"", "");
    if (const auto ranges = model_.members(word, kind, instance, *part_))
      for (const Range &range : *ranges)
        add_member(set, range);
    else
      add_member(set, refer_to(word, kind, instance));
  }

  void read_set(const Keyword &keyword, Kind kind)
  {
    Set *set = open_set(kind, keyword[kind == node_set ? "NSET" : "ELSET"]);
    const int instance =
        keyword.has("INSTANCE") ? model_.find_instance(keyword["INSTANCE"]) : Range::own;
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
    model_.count_items(sizeof(Part) + sizeof(Point) * part->second.nodes.size() / sizeof(int) +
                       part->second.connectivity.size());
    for (const auto &sets : part->second.sets)
      for (const auto &set : sets)
        model_.count_items(sizeof(Range) / sizeof(int) * (1 + set.second.ranges.size()));
    model_.instance_numbers[upper_case(keyword["NAME"])] =
        static_cast<int>(model_.instances.size());
    part_ = &model_.instances.emplace_back(part->second);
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
    part_ = model_.instances.data();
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
  Model model_;
  Part *part_ = model_.instances.data(); ///< the part or instance that is being read
  Placement placement_;
  std::optional<std::pair<Point, std::array<Point, 3>>> system_; ///< its origin and axes
  bool is_in_assembly_ = false;
};

} // namespace

void Model::count_items(std::size_t n)
{
  n_items += n;
  if (n_items > max_items)
    throw MeshFileError("Its instances and sets are beyond the limit of their size. Remove those "
                        "that the case does not need.");
}

int Model::find_instance(const std::string &name) const
{
  const auto found = instance_numbers.find(upper_case(name));
  return found == instance_numbers.end() ? -1 : found->second;
}

std::optional<std::vector<Range>> Model::members(std::string word, Kind kind, int instance,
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
  const auto &sets = (instance == Range::own ? own : instances[instance]).sets[kind];
  const auto set = sets.find(upper_case(word));
  if (set == sets.end())
    return std::nullopt;
  std::vector<Range> ranges = set->second.ranges;
  count_items(sizeof(Range) / sizeof(int) * (1 + ranges.size()));
  for (Range &range : ranges)
    if (range.instance == Range::own)
      range.instance = instance;
  return ranges;
}

Model read_model(const std::string &bytes, const std::string &path, int dim)
{
  return Reader(bytes, path, dim).read();
}

} // namespace isochor::abaqus
