#pragma once

#include <string>
#include <string_view>

namespace isochor {

/// Appends `bytes` to `text` in the base64 of RFC 4648, with padding and without line breaks.
void append_base64(std::string_view bytes, std::string &text);

} // namespace isochor
