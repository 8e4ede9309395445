#include <isochor/base/mpi.h>

#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

int main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize session(argc, argv, 1);
  testing::InitGoogleTest(&argc, argv);
  return isochor::mpi::max(RUN_ALL_TESTS(), MPI_COMM_WORLD);
}
