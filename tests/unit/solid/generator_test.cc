#include <isochor/base/text.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/input/spelling.h>

#include "fixtures.h"

namespace isochor::solid_test {
namespace {

using spelling::replaced;

/// Good arguments for each shape. O is the origin, P a point near it, and N counts of 2.
const std::map<std::string, std::string> examples{
    {"channel_with_cylinder", "0.03 : 2 : 2 : true"},
    {"cheese", "N"},
    {"concentric_hyper_shells", "O : 1 : 2 : 2 : 0.1 : 6 : true"},
    {"cylinder", "1 : 2"},
    {"cylinder_shell", "2 : 1 : 2 : 0 : 0"},
    {"eccentric_hyper_shell", "O : P : 1 : 2 : 6"},
    {"general_cell", "CUBE : true"},
    {"half_hyper_ball", "O : 1"},
    {"half_hyper_shell", "O : 1 : 2 : 0 : true"},
    {"hyper_ball", "O : 1 : false"},
    {"hyper_ball_balanced", "O : 1"},
    {"hyper_cube", "0 : 1 : true"},
    {"hyper_cube_slit", "0 : 1 : false"},
    {"hyper_cube_with_cylindrical_hole", "1 : 2 : 1 : 2 : true"},
    {"hyper_L", "0 : 1 : false"},
    {"hyper_rectangle", "O : P : true"},
    {"hyper_shell", "O : 1 : 2 : 0 : true"},
    {"hyper_sphere", "O : 1"},
    {"plate_with_a_hole", "0.4 : 1 : 1 : 1 : 1 : 1 : O : 0 : 1 : 1 : 2 : true"},
    {"quarter_hyper_ball", "O : 1"},
    {"quarter_hyper_shell", "O : 1 : 2 : 0 : true"},
    {"simplex", "SIMPLEX"},
    {"subdivided_cylinder", "2 : 1 : 2"},
    {"subdivided_hyper_cube", "2 : 0 : 1 : true"},
    {"subdivided_hyper_rectangle", "N : O : P : true"},
    {"torus", "2 : 1 : 6 : 6.283185307179586"},
    {"truncated_cone", "1 : 0.5 : 1"}};

/// The number of cells, or the message that refuses them.
std::string generate(int dim, const std::string &shape, std::string arguments)
{
  const std::string square = "0, 0Z; 1, 0Z; 0, 1Z; 1, 1Z";
  arguments =
      replaced(arguments, "CUBE", dim == 2 ? square : square + ';' + replaced(square, "Z", ", 1"));
  arguments =
      replaced(arguments, "SIMPLEX", concat("0, 0Z; 1, 0Z; 0, 1Z", dim == 2 ? "" : "; 0, 0, 1"));
  arguments = replaced(arguments, "O", "0, 0Z");
  arguments = replaced(arguments, "Z", dim == 2 ? "" : ", 0");
  arguments = replaced(arguments, "P", dim == 2 ? "0.1, 0.1" : "0.1, 0.1, 0.1");
  arguments = replaced(arguments, "N", dim == 2 ? "2, 2" : "2, 2, 2");
  Schema schema;
  declare_mesh_parameters(schema);
  const Section section =
      ParameterFile::parse(concat("set Shape = ", shape, "\nset Arguments = ", arguments), schema)
          .root();
  try {
    GeometryMeshes known;
    const auto anywhere = [](const std::vector<Point> &) {};
    return std::to_string(
        make_mesh(section, dim, 1, anywhere, known, MPI_COMM_SELF).cells().size());
  } catch (const InputError &error) {
    return error.what();
  }
}

TEST(GeneratedMesh, EveryShapeIsMadeOrRefusedWhateverOneArgumentIs)
{
  const auto is_count = testing::MatchesRegex("[1-9][0-9]*");
  const std::set<std::string> only_3d{"cylinder_shell", "subdivided_cylinder", "torus"};
  for (const std::string &shape : grid_generator_names())
    for (const int dim : {2, 3}) {
      SCOPED_TRACE(concat(shape, " in ", dim, "D"));
      if (dim == 2 && only_3d.count(shape) > 0) {
        EXPECT_THAT(generate(dim, shape, examples.at(shape)), HasSubstr("three dimensions"));
        continue;
      }
      EXPECT_THAT(generate(dim, shape, examples.at(shape)), is_count);
      const std::vector<std::string> good = spelling::split(examples.at(shape), ':');
      for (std::size_t i = 0; i < good.size(); ++i)
        for (const char *value : {"0", "1", "2", "3", "7", "-1", "0.5", "4000000000", "0Z, 0"}) {
          std::string arguments;
          for (std::size_t k = 0; k < good.size(); ++k)
            arguments += concat(k > 0 ? ":" : "", k == i ? value : good[k]);
          EXPECT_THAT(generate(dim, shape, arguments),
                      testing::AnyOf(is_count, HasSubstr("Arguments: ")))
              << arguments;
        }
    }
}

TEST(GeneratedMesh, NamesTheArgumentThatIsWrong)
{
  EXPECT_THAT(generate(3, "torus", "2 : 1 : 0 : 3"), HasSubstr("argument n_cells_toroidal of"));
  EXPECT_THAT(generate(3, "hyper_shell", "O : 1 : 2 : 8 : false"), HasSubstr("6, 12, 24"));
  EXPECT_THAT(generate(2, "hyper_shell", "O : 2 : 1 : 8 : false"), HasSubstr("outer_radius"));
  EXPECT_THAT(generate(2, "hyper_shell", "O : 1 : 1.000000001 : 0 : false"), HasSubstr("limit"));
  EXPECT_THAT(generate(2, "hyper_ball", "O : 1"), HasSubstr("'center : radius : attach"));
  for (const int n : {6, 12, 24, 48, 96, 192, 384})
    EXPECT_EQ(generate(3, "hyper_shell", concat("O : 1 : 2 : ", n, " : false")), concat(n));
}

} // namespace
} // namespace isochor::solid_test
