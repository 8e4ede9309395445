#pragma once

#include <isochor/base/error.h>
#include <isochor/input/parameter_file.h>

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace isochor::input_test {

inline Schema example_schema()
{
  Schema root;
  root.entry("Dimension", "2", "Two or three.");
  root.entry("Value", "", "Anything.");
  ParameterFile::declare_parameters(root);
  Schema &fluid = root.section("Fluid", "The fluid.");
  fluid.entry("Density", "1", "Mass per volume.");
  fluid.entry("Viscosity", "", "Dynamic | not kinematic.");
  fluid.entry("Step", "auto", "In time.");
  fluid.choice("Convection", {"xsPPM7", "centered", "none"}, "xsPPM7", "The scheme.");
  Schema &structure = root.named_sections("Structure", "A body.");
  structure.entry("File", "", "Its mesh.");
  structure.named_sections("Material", "", true).entry("Shear modulus", "3", "G.");
  structure.named_sections("Body force").entry("Value", "", "Per volume.");
  return root;
}

inline ParameterFile parse(const std::string &text, const std::vector<std::string> &overrides = {})
{
  return ParameterFile::parse(text, example_schema(), overrides);
}

/// Expects an InputError whose message holds each of `parts`.
template <class Work>
void expect_refusal(const Work &work, std::initializer_list<const char *> parts)
{
  try {
    work();
    ADD_FAILURE() << "accepted, but expected: " << *parts.begin();
  } catch (const InputError &error) {
    const std::string message = error.what();
    for (const char *part : parts)
      EXPECT_NE(message.find(part), std::string::npos) << "no '" << part << "' in: " << message;
  }
}

/// A directory of this rank's own.
class Scratch {
public:
  Scratch() : path_(std::filesystem::temp_directory_path() / "isochor #input XXXXXX")
  {
    EXPECT_NE(mkdtemp(path_.data()), nullptr);
  }

  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;

  ~Scratch()
  {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string write(const std::string &name, const std::string &bytes) const
  {
    const std::filesystem::path file = std::filesystem::canonical(path_) / name;
    std::filesystem::create_directories(file.parent_path());
    std::ofstream(file, std::ios::binary) << bytes;
    return file;
  }

private:
  std::string path_;
};

} // namespace isochor::input_test
