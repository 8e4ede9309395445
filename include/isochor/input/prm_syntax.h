#pragma once

#include <isochor/input/section.h>

#include <mpi.h>

#include <string>

namespace isochor {

inline constexpr int max_prm_mebibytes = 4;

/// Collective. Adds the statements of a file, and of the files that it includes, to `root`.
void read_prm(const std::string &bytes, const std::string &path, Section::Node &root,
              MPI_Comm comm);

/// Applies one "Section/Entry=VALUE".
void apply_override(const std::string &assignment, Section::Node &root);

/// The values that were set or read, as a file that gives the same run.
std::string write_prm(const Section::Node &root);

} // namespace isochor
