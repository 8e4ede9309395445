#include <isochor/input/formula.h>
#include <isochor/input/reference.h>

#include "fixtures.h"

namespace isochor::input_test {
namespace {

using testing::HasSubstr;
using testing::Not;

void declare_isochors(Schema &root)
{
  root.choice("Model", {"Skalak", "spring"}, "spring", "");
  root.entry("Weight", "1", "");
  root.entry("Period", "", "");
  root.named_sections("Cavity", "Isochor's cavity.").entry("On", "", "");
  root.named_sections("Active stress").entry("Value", "", "");
  root.named_sections("Body force").entry("Value", "", "");
  root.section("Circuit").entry("Order", "2", "");
}

void declare_users(Schema &root)
{
  root.user_choice("Model", "skalak");
  root.user_entry("Weight", "7", "", {"Model", "skalak"});
  root.user_entry("Period", "3", "", {"Model", "skalak"});
  for (const char *kind : {"cavity", "Active", "Body", "Circuit"})
    root.user_sections(kind, "", {"Body force"}).user_entry("Gain", "", "", {});
}

/// The parameter is whether the user declares first.
class UserNames : public testing::TestWithParam<bool> {
protected:
  static Schema schema()
  {
    Schema root;
    (GetParam() ? declare_users : declare_isochors)(root);
    (GetParam() ? declare_isochors : declare_users)(root);
    return root;
  }

  static ParameterFile read(const std::string &text)
  {
    return ParameterFile::parse(text, schema());
  }
};

TEST_P(UserNames, AChoiceKeepsTheUsersSpelling)
{
  EXPECT_EQ(read("set Model = Skalak").root().choice("Model"), "skalak");
  EXPECT_EQ(schema().find_entry("Model")->choices.size(), 2U);
}

TEST_P(UserNames, AnEntryIsTheUsersWhereTheirModelIsChosen)
{
  const ParameterFile file = read("set Model = 'SKALAK'\nset Weight = 5");
  const Section isochors = file.root();
  EXPECT_FALSE(isochors.has("Weight"));
  EXPECT_EQ(isochors.number("Weight"), 1);
  isochors.choice("Model");
  expect_refusal([&] { file.refuse_unread_entries(); }, {"Weight", "no effect"});

  const Section users = isochors.as(Author::user);
  EXPECT_EQ(users.number("Weight"), 5);
  EXPECT_EQ(users.number("Period"), 3);
  EXPECT_EQ(isochors.number("Weight"), 1);
  EXPECT_THAT(file.used_values(), HasSubstr("\nset Weight = 5\n"));
}

TEST_P(UserNames, AnEntryStaysIsochorsInOtherModels)
{
  EXPECT_EQ(read("set Weight = 5").root().number("Weight"), 5);
  EXPECT_EQ(read("").root().number("Weight"), 1);
  expect_refusal([] { read("").root().number("Period"); }, {"Period", "required"});
}

TEST_P(UserNames, ASectionHidesIsochorsUnlessThatIsReserved)
{
  const ParameterFile file = read("subsection Cavity a\nset Gain = 2\nend\n"
                                  "subsection Active stress b\nend\n"
                                  "subsection Body force c\nend\n"
                                  "subsection Body d\nend\n"
                                  "subsection Circuit e\nend\n");
  const Section isochors = file.root();
  const Section users = isochors.as(Author::user);
  EXPECT_TRUE(isochors.sections("Cavity").empty());
  EXPECT_EQ(users.sections("Cavity").at(0).number("Gain"), 2);
  EXPECT_TRUE(isochors.sections("Active stress").empty());
  EXPECT_EQ(users.sections("Active").at(0).name(), "stress b");
  EXPECT_EQ(isochors.sections("Body force").at(0).name(), "c");
  EXPECT_EQ(users.sections("Body").at(0).name(), "d");

  EXPECT_EQ(isochors.section("Circuit").number("Order"), 2);
  EXPECT_THAT(file.used_values(), Not(HasSubstr("Order")));
  EXPECT_THAT(reference_as_markdown(schema()), Not(HasSubstr("Isochor's cavity")));
}

INSTANTIATE_TEST_SUITE_P(EitherOrder, UserNames, testing::Bool());

TEST(ReservedNames, NoFunctionIsAdded)
{
  EXPECT_EQ(Formula::function_names().size(), 36U)
      << "A file with a constant, table or field of the new function's name would be refused.";
}

} // namespace
} // namespace isochor::input_test
