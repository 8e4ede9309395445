#pragma once

#include <string>
#include <vector>

/// Comparing, quoting and correcting what a user typed.
namespace isochor::spelling {

std::string trimmed(const std::string &text);
std::string replaced(std::string text, const std::string &from, const std::string &to);

/// The trimmed parts between separators, empty ones included.
std::vector<std::string> split(const std::string &text, char separator);

/// With one space between words and none around them.
std::string single_spaced(const std::string &text);

/// With "-" for the Unicode minus and for the dashes that word processors put in its place.
std::string with_plain_minus(std::string text);

/// Without a pair of quotation marks around it.
std::string unquoted(const std::string &text);

/// The form in which names are compared: lower case, single spaced, with plain hyphens.
std::string folded(const std::string &name);

/// Whether these are the first whole words of a title, once both are folded.
bool starts_with(const std::string &title, const std::string &words);

/// In quotation marks for a message, and cut short if it is long.
std::string quote(const std::string &text);

/// The place of `word` among `names`, or -1. Letter case only decides between two that match.
int find(const std::string &word, const std::vector<std::string> &names);

/// " Did you mean 'X'?" for the nearest of `names`, or nothing if none is near.
std::string suggestion(const std::string &word, const std::vector<std::string> &names);

} // namespace isochor::spelling
