#pragma once

namespace isochor {

/// The whole program, from the start of MPI to the exit status.
int run_program(int argc, char **argv);

} // namespace isochor
