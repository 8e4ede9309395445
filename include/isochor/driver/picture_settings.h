#pragma once

#include <string>
#include <vector>

namespace isochor {

class Schema;
class Section;

/// What the fluid's files for ParaView hold, and in which format.
struct PictureSettings {
  struct Slice {
    std::string name;
    int normal;
    double position;
  };

  bool is_compact = false;
  std::vector<std::string> fields;
  std::vector<Slice> slices;

  static void declare_parameters(Schema &output);
  static PictureSettings read(const Section &root);
};

} // namespace isochor
