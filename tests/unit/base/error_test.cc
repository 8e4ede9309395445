#include <isochor/base/error.h>
#include <isochor/base/mpi.h>

#include <gtest/gtest.h>

namespace isochor {

TEST(Error, OneRanksFailureReachesAllOnce)
{
  const bool last = mpi::rank(MPI_COMM_WORLD) == mpi::size(MPI_COMM_WORLD) - 1;
  try {
    collectively(MPI_COMM_WORLD, [&] {
      if (last)
        throw InputError("too large");
    });
    ADD_FAILURE() << "nothing was thrown";
  } catch (const InputError &error) {
    EXPECT_STREQ(error.what(), "too large");
  }
  EXPECT_NO_THROW(raise_deferred_error(MPI_COMM_WORLD));
}

} // namespace isochor
