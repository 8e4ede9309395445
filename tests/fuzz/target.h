#pragma once

#include <isochor/base/error.h>

#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <string>

namespace isochor::fuzz {

/// Each target defines this. It may refuse the bytes with an InputError; any other exception, a
/// crash, a leak or a hang is a fault.
void parse(const std::string &bytes);

/// For what must hold of any input that is accepted.
inline void require(bool holds, const char *property)
{
  if (holds)
    return;
  std::cerr << "This does not hold: " << property << '\n';
  std::abort();
}

} // namespace isochor::fuzz

// NOLINTNEXTLINE(misc-definitions-in-headers): a target is one source file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size)
{
  try {
    isochor::fuzz::parse({data, data + size});
  } catch (const isochor::InputError &) {
  }
  return 0;
}
