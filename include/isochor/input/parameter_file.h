#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <mpi.h>

#include <memory>
#include <string>
#include <vector>

namespace isochor {

class VaryingStep;

/// A parameter file, with its includes and the command line's overrides, checked against a schema.
class ParameterFile {
public:
  /// Declares `Constants` and `Table`, which the file itself reads.
  static void declare_parameters(Schema &root);

  /// Collective; only rank 0 opens files. Overrides read "Section/Entry=VALUE".
  static ParameterFile read(const std::string &path, const Schema &schema,
                            const std::vector<std::string> &overrides, MPI_Comm comm);

  /// As if `text` were the file "input.prm" in the working directory.
  static ParameterFile parse(const std::string &text, const Schema &schema,
                             const std::vector<std::string> &overrides = {});

  Section root() const;

  /// Makes `dx` available to what is read afterwards.
  void define_dx(double dx);

  /// Makes `dt` a constant for what is read afterwards.
  void define_dt(double dt);

  /// Makes `dt` a variable: expressions follow it, and plain numbers that use it are refused.
  void define_dt(std::shared_ptr<VaryingStep> dt);

  /// Refuses the first entry that the user set and nothing has read, so that none is ignored.
  void refuse_unread_entries() const;

  /// A self-contained parameter file of every value that was read, defaults included.
  std::string used_values() const;

private:
  struct Contents;
  std::shared_ptr<Contents> contents_;
};

} // namespace isochor
