#pragma once

#include <mpi.h>

#include <string>
#include <vector>

namespace isochor {

/// Collective. The absolute path of a regular file as rank 0 sees it; empty if there is none.
std::string find_file(const std::string &path, MPI_Comm comm);

/// Collective; only rank 0 opens the file. `where` says who asked for it, to start a message.
std::string read_file(const std::string &path, int max_mebibytes, const std::string &where,
                      MPI_Comm comm);

/// The lines of a text in UTF-8, whether it was saved so or as UTF-16, UTF-32 or Windows-1252,
/// with any line ending. No-break spaces become spaces and invisible characters are dropped.
/// The lines are trimmed, but may keep the tabs at their start, which in a table are empty columns.
std::vector<std::string> decode_lines(const std::string &bytes, const std::string &file_name,
                                      bool keep_tabs = false);

} // namespace isochor
