#include <isochor/base/warnings.h>

#include <utility>

namespace isochor {
namespace {
std::vector<std::string> deferred;
}

void defer_warning(std::string text)
{
  deferred.push_back(std::move(text));
}

std::vector<std::string> take_deferred_warnings()
{
  return std::exchange(deferred, {});
}

} // namespace isochor
