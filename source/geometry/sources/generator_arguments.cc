#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/generator_arguments.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>

namespace isochor {
namespace {

/// deal.II joins the shells one at a time, at a cost that grows with the square of their number.
constexpr int max_shells = 200;

/// deal.II counts cells in 32 bits.
constexpr double max_count = 1e9;

/// The text of each argument, by the name that deal.II's manual gives it.
class Arguments {
public:
  Arguments(const MeshRequest &request, const std::string &shape, const std::string &signature)
      : dim(request.dim), request_(request), shape_(shape)
  {
    const std::vector<std::string> names = spelling::split(signature, ':');
    std::vector<std::string> texts = spelling::split(request.section.text("Arguments"), ':');
    if (texts.back().empty())
      texts.pop_back();
    if (shape == "cylinder_shell" && texts.size() + 1 == names.size())
      texts.emplace_back("false"); // deal.II has its colorize only from 9.6 on.
    if (texts.size() != names.size())
      request.section.fail("Arguments",
                           concat("deal.II cannot make a ", shape, " from these. Give all of '",
                                  signature, "', as plain numbers or as true or false."));
    for (std::size_t i = 0; i < names.size(); ++i)
      texts_[names[i]] = texts[i];
  }

  void require(bool holds, const std::string &name, const std::string &demand) const
  {
    if (!holds)
      request_.section.fail("Arguments",
                            concat("The argument ", name, " of ", shape_, " is ",
                                   spelling::quote(texts_.at(name)), ". It must be ", demand, "."));
  }

  double number(const std::string &name) const
  {
    return numbers(name, texts_.at(name), 1, "a plain number")[0];
  }

  void flag(const std::string &name) const
  {
    require(texts_.at(name) == "true" || texts_.at(name) == "false", name, "true or false");
  }

  double above(const std::string &name, double bound, const std::string &bound_name) const
  {
    require(number(name) > bound, name, "greater than " + bound_name);
    return number(name);
  }

  double positive(const std::string &name) const { return above(name, 0, "0"); }

  double non_negative(const std::string &name) const
  {
    require(number(name) >= 0, name, "0 or more");
    return number(name);
  }

  double count(const std::string &name, int least, double most = max_count) const
  {
    const double n = number(name);
    require(is_count(n, least) && n <= most, name,
            concat("a whole number from ", least, " to ", most));
    return n;
  }

  /// 0 leaves the choice to deal.II.
  double count_or_zero(const std::string &name, int least) const
  {
    const double n = count(name, 0);
    require(n == 0 || n >= least, name, concat("at least ", least, ", or 0 for a default"));
    return n;
  }

  std::vector<double> counts(const std::string &name) const
  {
    const std::string demand = concat(dim, " counts of 1 or more, separated by commas");
    std::vector<double> values = numbers(name, texts_.at(name), dim, demand);
    for (const double n : values)
      require(is_count(n, 1), name, demand);
    return values;
  }

  Point point(const std::string &name) const
  {
    Point point{};
    const std::string demand = concat(dim, " coordinates, separated by commas");
    std::copy_n(numbers(name, texts_.at(name), dim, demand).begin(), dim, point.begin());
    return point;
  }

  void points(const std::string &name, std::size_t n) const
  {
    const std::string demand =
        concat(n, " points, separated by semicolons, with ", dim, " coordinates each");
    const std::vector<std::string> items = spelling::split(texts_.at(name), ';');
    require(items.size() == n, name, demand);
    for (const std::string &item : items)
      numbers(name, item, dim, demand);
  }

  void need_three_dimensions() const
  {
    if (dim != 3)
      request_.section.fail("Shape", concat("A ", shape_, " needs three dimensions. In 2D, a ",
                                            "hyper_shell is a ring and a box is a rectangle."));
  }

  void check_size(double n_cells) const
  {
    if (!(n_cells <= MeshRequest::max_cells))
      request_.section.fail("Arguments",
                            concat("These make a ", shape_, " of about ", n_cells,
                                   " cells, and the limit is ", MeshRequest::max_cells,
                                   ". Give smaller counts, or a shape that is less slender."));
  }

  const int dim;

private:
  static bool is_count(double n, int least) { return n >= least && n == std::floor(n); }

  std::vector<double> numbers(const std::string &name, const std::string &text, std::size_t n,
                              const std::string &demand) const
  {
    std::vector<double> values;
    for (const std::string &item : spelling::split(text, ',')) {
      char *end = nullptr;
      values.push_back(std::strtod(item.c_str(), &end));
      require(!item.empty() && *end == '\0' && std::isfinite(values.back()), name, demand);
    }
    require(values.size() == n, name, demand);
    return values;
  }

  const MeshRequest &request_;
  std::string shape_;
  std::map<std::string, std::string> texts_;
};

void check_ball(const Arguments &a)
{
  a.point("center");
  a.positive("radius");
}

void check_cube(const Arguments &a)
{
  a.above("right", a.number("left"), "left");
}

void check_cylinder(const Arguments &a)
{
  a.positive("radius");
  a.positive("half_length");
}

void check_corners(const Arguments &a)
{
  for (int d = 0; d < a.dim; ++d)
    a.require(a.point("p1")[d] != a.point("p2")[d], "p2", "unlike p1 in every coordinate");
}

/// Returns the number of square cells that fit round the ring, which is deal.II's default.
double check_radii(const Arguments &a)
{
  const double inner = a.positive("inner_radius");
  const double outer = a.above("outer_radius", inner, "inner_radius");
  return M_PI * (outer + inner) / (outer - inner);
}

/// Returns the number of cells.
double check_shell(const Arguments &a, const std::string &n_cells)
{
  const double n_default = check_radii(a);
  const double n = a.count_or_zero(n_cells, a.dim == 2 ? 3 : 0);
  if (a.dim == 2)
    return n > 0 ? n : n_default;
  const double n_doublings = std::log2(n / 6);
  a.require(n == 0 || (n >= 6 && n_doublings == std::floor(n_doublings)), n_cells,
            "0, or one of 6, 12, 24, 48 and so on");
  return std::max(n, 6.0);
}

void check_part_of_shell(const Arguments &a, int least_in_2d, int n_in_3d)
{
  a.point("center");
  const double n_default = check_radii(a);
  const double n = a.count_or_zero("n_cells", a.dim == 2 ? least_in_2d : 0);
  if (a.dim == 2)
    a.check_size(n > 0 ? n : n_default);
  else
    a.require(n == 0 || n == n_in_3d, "n_cells", concat("0 or ", n_in_3d, " in 3D"));
}

struct Generator {
  const char *signature;
  void (*check)(const Arguments &);
};

const std::map<std::string, Generator> generators{
    {"channel_with_cylinder",
     {"shell_region_width : n_shells : skewness : colorize",
      [](const Arguments &a) {
        const double width = a.non_negative("shell_region_width");
        a.require(width < 0.05, "shell_region_width", "less than 0.05");
        if (a.count("n_shells", 0, max_shells) > 0)
          a.positive("shell_region_width");
        a.non_negative("skewness");
      }}},
    {"cheese",
     {"holes",
      [](const Arguments &a) {
        double n_cells = 1;
        for (const double n : a.counts("holes"))
          n_cells *= 2 * n + 1;
        a.check_size(n_cells);
      }}},
    {"concentric_hyper_shells",
     {"center : inner_radius : outer_radius : n_shells : skewness : n_cells_per_shell : colorize",
      [](const Arguments &a) {
        a.point("center");
        a.non_negative("skewness");
        a.check_size(a.count("n_shells", 1, max_shells) * check_shell(a, "n_cells_per_shell"));
      }}},
    {"cylinder", {"radius : half_length", check_cylinder}},
    {"cylinder_shell",
     {"length : inner_radius : outer_radius : n_radial_cells : n_axial_cells : colorize",
      [](const Arguments &a) {
        a.need_three_dimensions();
        const double n_default = check_radii(a);
        const double n_given = a.count_or_zero("n_radial_cells", 3);
        const double n_round = n_given > 0 ? n_given : n_default;
        const double girth = M_PI * (a.number("inner_radius") + a.number("outer_radius"));
        const double n_square = std::ceil(a.positive("length") * n_round / girth);
        const double n_along = a.count("n_axial_cells", 0);
        a.flag("colorize");
        a.check_size(n_round * (n_along > 0 ? n_along : n_square));
      }}},
    {"eccentric_hyper_shell",
     {"inner_center : outer_center : inner_radius : outer_radius : n_cells",
      [](const Arguments &a) {
        a.check_size(check_shell(a, "n_cells"));
        a.above("outer_radius",
                a.number("inner_radius") +
                    distance(a.point("inner_center"), a.point("outer_center")),
                "inner_radius plus the distance between the centres");
      }}},
    {"general_cell",
     {"vertices : colorize", [](const Arguments &a) { a.points("vertices", 1 << a.dim); }}},
    {"half_hyper_ball", {"center : radius", check_ball}},
    {"half_hyper_shell",
     {"center : inner_radius : outer_radius : n_cells : colorize",
      [](const Arguments &a) { check_part_of_shell(a, 2, 5); }}},
    {"hyper_ball", {"center : radius : attach_spherical_manifold_on_boundary_cells", check_ball}},
    {"hyper_ball_balanced", {"center : radius", check_ball}},
    {"hyper_cube", {"left : right : colorize", check_cube}},
    {"hyper_cube_slit", {"left : right : colorize", check_cube}},
    {"hyper_cube_with_cylindrical_hole",
     {"inner_radius : outer_radius : L : repetitions : colorize",
      [](const Arguments &a) {
        check_radii(a);
        if (a.dim == 3) {
          a.positive("L");
          a.check_size(8 * a.count("repetitions", 1));
        }
      }}},
    {"hyper_L", {"left : right : colorize", check_cube}},
    {"hyper_rectangle", {"p1 : p2 : colorize", check_corners}},
    {"hyper_shell",
     {"center : inner_radius : outer_radius : n_cells : colorize",
      [](const Arguments &a) {
        a.point("center");
        a.check_size(check_shell(a, "n_cells"));
      }}},
    {"hyper_sphere", {"center : radius", check_ball}},
    {"plate_with_a_hole",
     {"inner_radius : outer_radius : pad_bottom : pad_top : pad_left : pad_right : center : "
      "polar_manifold_id : tfi_manifold_id : L : n_slices : colorize",
      [](const Arguments &a) {
        check_radii(a);
        a.point("center");
        a.require(a.count("polar_manifold_id", 0) != a.count("tfi_manifold_id", 0),
                  "tfi_manifold_id", "unlike polar_manifold_id");
        const auto n_across = [&](const char *pad, const char *opposite) {
          return 2 + (a.non_negative(pad) + a.non_negative(opposite)) / a.number("outer_radius");
        };
        if (a.dim == 3)
          a.positive("L");
        a.check_size(n_across("pad_bottom", "pad_top") * n_across("pad_left", "pad_right") *
                     (a.dim == 3 ? a.count("n_slices", 2) - 1 : 1));
      }}},
    {"quarter_hyper_ball", {"center : radius", check_ball}},
    {"quarter_hyper_shell",
     {"center : inner_radius : outer_radius : n_cells : colorize",
      [](const Arguments &a) { check_part_of_shell(a, 1, 3); }}},
    {"simplex", {"vertices", [](const Arguments &a) { a.points("vertices", a.dim + 1); }}},
    {"subdivided_cylinder",
     {"x_subdivisions : radius : half_length",
      [](const Arguments &a) {
        a.need_three_dimensions();
        check_cylinder(a);
        a.check_size(5 * a.count("x_subdivisions", 1));
      }}},
    {"subdivided_hyper_cube",
     {"repetitions : left : right : colorize",
      [](const Arguments &a) {
        check_cube(a);
        a.check_size(std::pow(a.count("repetitions", 1), a.dim));
      }}},
    {"subdivided_hyper_rectangle",
     {"repetitions : p1 : p2 : colorize",
      [](const Arguments &a) {
        check_corners(a);
        double n_cells = 1;
        for (const double n : a.counts("repetitions"))
          n_cells *= n;
        a.check_size(n_cells);
      }}},
    {"torus",
     {"R : r : n_cells_toroidal : phi",
      [](const Arguments &a) {
        a.need_three_dimensions();
        a.above("R", a.positive("r"), "r");
        // deal.II closes the ring if phi is within this of a full turn.
        constexpr double tolerance = 1e-15;
        a.require(a.positive("phi") <= 2 * M_PI + tolerance, "phi",
                  "at most 6.283185307179586, which closes the ring");
        const bool is_closed = a.number("phi") > 2 * M_PI - tolerance;
        a.check_size(5 * a.count("n_cells_toroidal", is_closed ? 3 : 1));
      }}},
    {"truncated_cone", {"radius_0 : radius_1 : half_length", [](const Arguments &a) {
                          const double widest =
                              std::max(a.positive("radius_0"), a.positive("radius_1"));
                          a.check_size(a.positive("half_length") / widest * (a.dim == 3 ? 5 : 0));
                        }}}};

} // namespace

std::vector<std::string> grid_generator_names()
{
  std::vector<std::string> names;
  names.reserve(std::size(generators));
  for (const auto &generator : generators)
    names.push_back(generator.first);
  std::sort(names.begin(), names.end(), [](const std::string &a, const std::string &b) {
    return spelling::folded(a) < spelling::folded(b);
  });
  return names;
}

void check_generator_arguments(const MeshRequest &request, const std::string &shape)
{
  const Generator &generator = generators.at(shape);
  generator.check(Arguments(request, shape, generator.signature));
}

} // namespace isochor
