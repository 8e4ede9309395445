#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/fluid/elliptic/fftw_plan.h>

#include <dlfcn.h>

namespace isochor {
namespace {

const char *supplier_of_fftw()
{
  Dl_info library{};
  const void *const function = dlsym(RTLD_DEFAULT, "fftw_execute");
  return function != nullptr && dladdr(function, &library) != 0 ? library.dli_fname
                                                                : "a static library";
}

} // namespace

FftwPlan::FftwPlan(fftw_plan plan) : plan_(plan, fftw_destroy_plan)
{
  if (!plan_)
    throw Error(concat("FFTW's functions come from ", supplier_of_fftw(),
                       ", which has no plan for a transform that this grid needs. Use FFTW "
                       "itself: put libfftw3.so.3 first in LD_PRELOAD, or build with "
                       "-DFFTW_LIBRARY set to it."));
}

} // namespace isochor
