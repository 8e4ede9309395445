#include <isochor/input/parameter_file.h>

#include "target.h"

#include <sanitizer/lsan_interface.h>

#include <functional>

namespace isochor::fuzz {
namespace {

using Reader = std::function<void(const Section &, const std::string &entry)>;

/// An entry for each way to read one.
const std::vector<std::pair<std::string, Reader>> readers{
    {"Number", [](auto &in, auto &entry) { in.is_auto(entry) || in.number(entry); }},
    {"Count", [](auto &in, auto &entry) { in.integer(entry, Range::non_negative); }},
    {"Cells", [](auto &in, auto &entry) { in.integers(entry, 2, Range::positive); }},
    {"Flag", [](auto &in, auto &entry) { in.flag(entry); }},
    {"Sides",
     [](auto &in, auto &entry) {
       in.selection(entry, {"xmin", "xmax"});
     }},
    {"File", [](auto &in, auto &entry) { in.path(entry); }},
    {"Field",
     [](auto &in, auto &entry) { in.expression(entry, Variables::space_time, 2, 2)(1.0); }}};

Schema make_schema()
{
  Schema root;
  Schema &structure = root.named_sections("Structure");
  for (Schema *section : {&root, &root.section("Fluid"), &structure,
                          &structure.named_sections("Body force", "", true)}) {
    section->choice("Scheme", {"xsPPM7", "none"}, "none", "");
    for (const auto &[entry, reader] : readers)
      section->entry(entry, "", "");
  }
  return root;
}

void read_entries(const Section &section)
{
  section.choice("Scheme");
  for (const auto &[entry, read] : readers)
    if (section.has(entry))
      read(section, entry);
}

} // namespace

/// What follows a line "--set" is an override.
void parse(const std::string &bytes)
{
  static const Schema schema = make_schema();
  const std::string mark = "\n--set\n";
  const std::size_t end = bytes.find(mark);
  std::vector<std::string> overrides;
  if (end != std::string::npos)
    overrides.push_back(bytes.substr(end + mark.size()));

  ParameterFile file = ParameterFile::parse(bytes.substr(0, end), schema, overrides);
  file.define_dx(0.1);
  const Section root = file.root();
  read_entries(root);
  read_entries(root.section("Fluid"));
  for (const Section &structure : root.sections("Structure")) {
    read_entries(structure);
    for (const Section &force : structure.sections("Body force"))
      read_entries(force);
  }
  file.refuse_unread_entries();
  file.used_values();
}

} // namespace isochor::fuzz

extern "C" int LLVMFuzzerInitialize(int *argc, char ***argv)
{
  const __lsan::ScopedDisabler mpi_keeps_its_memory;
  MPI_Init(argc, argv);
  std::atexit([] { MPI_Finalize(); });
  return 0;
}
