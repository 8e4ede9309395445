#pragma once

#include <string>

/// The list of the files that a run reads, by which isochor-post knows that a result is out of
/// date. It grows as they are read, so that a run which fails or is killed leaves one too.
///
/// A heading with the format's version is followed by a line for each file: its CRC-32 in
/// hexadecimal, a colon and its size, or else `missing`; a space; and its absolute path.
namespace isochor::input_list {

/// For one rank. Starts the list, with the program itself, in the file that the environment's
/// ISOCHOR_INPUT_LIST names. Without that variable there is none.
void start();

/// Adds a file that is read or looked for, if this rank or its parent has started the list.
void add(const std::string &path);

} // namespace isochor::input_list
