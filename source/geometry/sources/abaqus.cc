// Turns the model of an Abaqus input file into a mesh: it looks up numbers, and expands the sets.
#include <isochor/base/text.h>
#include <isochor/geometry/sources/abaqus_model.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/input/spelling.h>

#include <algorithm>

namespace isochor::abaqus {
namespace {
using spelling::quote;

/// Stops sets that name each other.
constexpr int max_nesting = 100;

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

class Assembler {
public:
  explicit Assembler(Model model) : model_(std::move(model))
  {
    file_.sharing = MeshFile::Sharing::always;
  }

  MeshFile assemble()
  {
    for (Part &instance : model_.instances)
      add_cells(instance);
    if (model_.may_be_truncated)
      refuse_unused_nodes();
    for (std::size_t i = 0; i < model_.instances.size(); ++i)
      for (const Kind kind : {element_set, surface, node_set})
        for (const auto &[key, set] : model_.instances[i].sets[kind])
          add_set(static_cast<int>(i), kind, key, set);
    return std::move(file_);
  }

private:
  void add_cells(Part &instance)
  {
    Numbering &node_places = node_places_.emplace_back();
    Numbering &cell_places = cell_places_.emplace_back();
    for (std::size_t i = 0; i < instance.nodes.size(); ++i) {
      node_places.add(instance.node_labels[i], static_cast<int>(file_.nodes.size()));
      file_.nodes.push_back(instance.nodes[i]);
    }
    int *nodes = instance.connectivity.data();
    for (std::size_t e = 0; e < instance.types.size(); nodes += instance.types[e++].n_nodes) {
      const ElementType &type = instance.types[e];
      for (int a = 0; a < type.n_nodes; ++a) {
        const int label = nodes[a];
        nodes[a] = node_places.find(label);
        if (nodes[a] < 0)
          refuse_damage(concat("Element ", instance.element_labels[e], " has the node ", label,
                               ", which is not defined."));
      }
      cell_places.add(instance.element_labels[e], file_.add_cell(type.shape, nodes, type.n_nodes));
      is_shell_.push_back(type.is_shell);
    }
  }

  /// Nothing marks the end of an input file, so only nodes of no element show that it is truncated.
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

  void add_numbers(const Range &range, int instance, Kind kind, MeshFile::Set &set)
  {
    std::vector<int> places;
    model_.count_items((range.are_elements ? cell_places_ : node_places_)[instance].collect(
        range.first, range.last, range.step, places));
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
    const bool has_one_instance = model_.instances.size() == 2;
    if (range.reference == Range::unread)
      return false;
    if (range.reference == Range::none) {
      const bool means_other = has_one_instance && model_.instances[instance].nodes.empty();
      add_numbers(range, means_other ? 1 : instance, kind, set);
      return true;
    }
    const auto &[word, named_kind, place] = model_.references[range.reference];
    auto ranges = model_.members(word, named_kind, instance, model_.instances[instance]);
    if (!ranges && has_one_instance)
      ranges = model_.members(word, named_kind, 1, model_.instances[1]);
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
      result.name = model_.instances[owner].name + "." + set.name;
      model_.count_items(model_.instances.size());
      if (std::count_if(model_.instances.begin(), model_.instances.end(),
                        [&](const Part &other) { return other.sets[kind].count(key) > 0; }) == 1)
        result.number = set.name;
    }
    for (const Range &range : set.ranges)
      if (!add_range(range, owner, kind, result, 0))
        return;
    file_.sets.push_back(std::move(result));
  }

  Model model_;
  std::vector<Numbering> node_places_; ///< in the MeshFile, for each instance
  std::vector<Numbering> cell_places_;
  std::vector<bool> is_shell_; ///< for each element in the MeshFile
  MeshFile file_;
};

MeshFile parse_abaqus(const std::string &bytes, const std::string &path, int dim)
{
  return Assembler(read_model(bytes, path, dim)).assemble();
}

const bool registered = register_mesh_format({".inp"}, parse_abaqus);

} // namespace
} // namespace isochor::abaqus
