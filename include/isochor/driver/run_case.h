#pragma once

#include <isochor/base/error.h>
#include <isochor/input/command_line.h>
#include <isochor/input/schema.h>
#include <isochor/output/stop_request.h>

namespace isochor {

/// Every section and entry that a parameter file may hold.
Schema declare_parameters();

/// Collective. Reads a case, and checks or runs it as the command line asks.
ExitStatus run_case(const CommandLine &command, const Schema &schema, const StopRequest &stop,
                    MPI_Comm comm);

} // namespace isochor
