#pragma once

#include <isochor/input/schema.h>

#include <string>

/// The parameter reference: every section and entry, with its default, choices and description.
namespace isochor {

std::string reference_as_prm(const Schema &root);
std::string reference_as_markdown(const Schema &root);
std::string reference_as_json(const Schema &root);

} // namespace isochor
