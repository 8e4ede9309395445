#include <isochor/base/text.h>
#include <isochor/driver/picture_settings.h>
#include <isochor/fluid/diagnostics/visualization.h>
#include <isochor/input/schema.h>

namespace isochor {
namespace {

PictureSettings::Slice read_slice(const Section &slice, const Section &root)
{
  const int dim = static_cast<int>(root.integer("Dimension"));
  const int normal = slice.choice("Normal")[0] - 'x';
  if (normal >= dim)
    slice.fail("Normal", "A 2D box has no such direction. Use x or y.");
  const double lower = root.section("Grid").numbers("Lower corner", dim)[normal];
  const double upper = root.section("Grid").numbers("Upper corner", dim)[normal];
  const double position = slice.has("Position") ? slice.number("Position") : (lower + upper) / 2;
  if (position < lower || position > upper)
    slice.fail("Position",
               concat("The plane misses the box. Put it between ", lower, " and ", upper, "."));
  return {slice.name(), normal, position};
}

} // namespace

void PictureSettings::declare_parameters(Schema &output)
{
  output.choice("Field format", {"vtu", "compact"}, "vtu",
                "Of the fluid's files. vtu lists every cell with its corners, and compact holds "
                "only the values, in boxes of cells.");
  output.entry("Fields", "",
               concat("What the fluid's files hold, of ", FluidPicture<3>::field_names(),
                      ". Without it, all."));
  Schema &slice = output.named_sections(
      "Slice", "The fluid's cells that a plane cuts, as a series of its own for ParaView.");
  slice.choice("Normal", {"x", "y", "z"}, "", "The axis that is normal to the plane.");
  slice.entry("Position", "", "The plane's coordinate on that axis. Without it, the box's middle.");
}

PictureSettings PictureSettings::read(const Section &root)
{
  const Section output = root.section("Output");
  const std::vector<std::string> all = FluidPicture<3>::field_names();
  PictureSettings settings;
  settings.is_compact = output.choice("Field format") == "compact";
  if (output.has("Fields"))
    for (const int field : output.selection("Fields", all))
      settings.fields.push_back(all[field]);
  else
    settings.fields = all;
  if (settings.fields == std::vector<std::string>{"solid"} && root.sections("Rigid body").empty())
    output.fail("Fields", "Only a Rigid body gives the field solid. Name another field too.");
  for (const std::string &field : settings.fields)
    if (field.rfind("mean_", 0) == 0 && output.has("Fields") && !output.has("Average from"))
      output.fail("Fields",
                  "Only a run with Average from has the field " + field + ". Set that too.");
  for (const Section &slice : output.sections("Slice"))
    settings.slices.push_back(read_slice(slice, root));
  return settings;
}

} // namespace isochor
