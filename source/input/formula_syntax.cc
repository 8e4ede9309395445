#include <isochor/base/text.h>
#include <isochor/input/formula.h>
#include <isochor/input/formula_syntax.h>
#include <isochor/input/spelling.h>

#include <algorithm>

namespace isochor {
namespace {
using spelling::quote;

constexpr std::size_t max_length = 10'000;

bool is_digit(char c)
{
  return c >= '0' && c <= '9';
}

bool is_letter(char c)
{
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

bool is_one_of(char c, std::string_view set)
{
  return set.find(c) != std::string_view::npos;
}

bool is_between_digits(const std::string &text, std::size_t i)
{
  return i > 0 && is_digit(text[i - 1]) && is_digit(text[i + 1]);
}

class Scanner {
public:
  explicit Scanner(std::string text) : text_(std::move(text)) {}

  ScannedFormula scan()
  {
    while (at_ < text_.size()) {
      const char c = text_[at_];
      if (is_digit(c) || (c == '.' && is_digit(text_[at_ + 1])))
        scan_number();
      else if (is_letter(c))
        scan_name();
      else if (is_one_of(c, "(,)"))
        scan_bracket_or_comma();
      else
        scan_operator();
    }
    return result_;
  }

private:
  struct Bracket {
    bool takes_any_number = false; ///< of arguments
    int n_commas = 0;
    bool has_comma_between_digits = false;
    bool is_comparing = false; ///< its current operand has a < or >
  };

  void skip_spaces()
  {
    while (text_[at_] == ' ')
      ++at_;
  }

  void copy_digits()
  {
    while (is_digit(text_[at_]))
      result_.text += text_[at_++];
  }

  void scan_number()
  {
    copy_digits();
    if (text_[at_] == '.') {
      result_.text += text_[at_++];
      copy_digits();
    }
    if (is_one_of(text_[at_], "eEdD")) {
      const std::size_t n_signs = is_one_of(text_[at_ + 1], "+-") ? 1 : 0;
      if (is_digit(text_[at_ + 1 + n_signs])) {
        result_.text += "e" + text_.substr(at_ + 1, n_signs);
        at_ += 1 + n_signs;
        copy_digits();
      }
    }
    skip_spaces();
    if (is_letter(text_[at_]) || is_digit(text_[at_]) || is_one_of(text_[at_], ".("))
      throw FormulaError("In " + quote(text_) + ", " + quote(text_.substr(at_)) +
                         " follows a number. Write * for a product and a comma between "
                         "components, and leave out units.");
  }

  void scan_name()
  {
    std::string name;
    while (is_letter(text_[at_]) || is_digit(text_[at_]))
      name += text_[at_++];
    skip_spaces();
    const bool is_called = text_[at_] == '(';
    result_.names.push_back({name, is_called});
    result_.text += name + (is_called ? "(" : " ");
    if (is_called) {
      ++at_;
      brackets_.push_back({name == "min" || name == "max"});
    }
  }

  void scan_bracket_or_comma()
  {
    const char c = text_[at_];
    if (c == '(') {
      brackets_.emplace_back();
    } else if (brackets_.size() == 1) {
      throw FormulaError(quote(text_) + " is not one formula. Check its brackets and commas.");
    } else if (c == ',') {
      ++brackets_.back().n_commas;
      brackets_.back().is_comparing = false;
      brackets_.back().has_comma_between_digits |= is_between_digits(text_, at_);
    } else {
      const Bracket closed = brackets_.back();
      brackets_.pop_back();
      if (closed.takes_any_number && closed.n_commas > 1 && closed.has_comma_between_digits)
        throw FormulaError(quote(text_) + " seems to have a decimal comma. Write a decimal "
                                          "point, or a space after a comma between arguments.");
    }
    result_.text += text_[at_++];
  }

  void scan_operator()
  {
    const char c = text_[at_];
    const std::string pair = text_.substr(at_, 2);
    bool &is_comparing = brackets_.back().is_comparing;
    if (is_one_of(c, "<>") && is_comparing)
      throw FormulaError(quote(text_) + " chains comparisons. Write a < x && x < b.");
    is_comparing = is_one_of(c, "<>") || (is_comparing && !is_one_of(c, "&|?:=!"));
    if (pair == "**")
      throw FormulaError("In " + quote(text_) + ", write ^ for a power, not **.");
    if (pair == "==" || pair == "!=" || pair == "<=" || pair == ">=" || pair == "&&" ||
        pair == "||") {
      result_.text += pair;
      at_ += 2;
    } else if (c == '=') {
      throw FormulaError(quote(text_) + " has a lone =. Write ==, <= or >= to compare.");
    } else if (is_one_of(c, "&|")) {
      result_.text.append(2, text_[at_++]);
    } else if (is_one_of(c, " +-*/^<>?:")) {
      result_.text += text_[at_++];
    } else {
      throw FormulaError("Cannot read " + quote(text_) + " from " + quote(text_.substr(at_)) +
                         " on. A formula holds numbers, names, round brackets and the operators "
                         "+ - * / ^ < > <= >= == != && || ? :");
    }
  }

  std::string text_;
  std::size_t at_ = 0;
  std::vector<Bracket> brackets_{1}; ///< the first stands for the whole formula
  ScannedFormula result_;
};

} // namespace

ScannedFormula scan_formula(const std::string &text)
{
  if (text.size() > max_length)
    throw FormulaError(concat("The formula is longer than the limit of ", max_length,
                              " characters. Move parts of it into constants or a table."));
  std::string plain = spelling::with_plain_minus(spelling::single_spaced(text));
  for (const char *times : {"\u00D7", "\u00B7", "\u22C5"})
    plain = spelling::replaced(std::move(plain), times, "*");
  return Scanner(std::move(plain)).scan();
}

std::vector<std::string> split_components(const std::string &text, int n)
{
  std::vector<std::string> components(1);
  std::string separators;
  bool has_comma_between_digits = false;
  int depth = 0;
  for (std::size_t i = 0; i < text.size() && depth >= 0; ++i) {
    depth += (text[i] == '(' ? 1 : 0) - (text[i] == ')' ? 1 : 0);
    if (depth == 0 && is_one_of(text[i], ",;")) {
      separators += text[i];
      has_comma_between_digits |= text[i] == ',' && is_between_digits(text, i);
      components.emplace_back();
    } else {
      components.back() += text[i];
    }
  }
  if (depth != 0)
    throw FormulaError(concat("The brackets of ", quote(text), " do not match. Add the missing ",
                              depth > 0 ? "')'." : "'('."));

  const char *const hint =
      has_comma_between_digits ? " If that is a decimal comma, write a point." : "";
  if (separators.find(',') != std::string::npos && separators.find(';') != std::string::npos)
    throw FormulaError(
        concat(quote(text), " mixes commas and semicolons. Separate with one kind.", hint));
  for (std::string &component : components) {
    component = spelling::trimmed(component);
    if (component.empty())
      throw FormulaError(quote(text) + " has an empty component. Remove the spare separator.");
  }
  if (static_cast<int>(components.size()) != n)
    throw FormulaError(concat(
        quote(text), " has ", components.size(),
        components.size() == 1 ? " component" : " components", ". Give ",
        n == 1 ? "one value" : concat(n, ", separated by commas, with no brackets around them"),
        ".", hint));
  return components;
}

bool is_identifier(const std::string &text)
{
  return text.size() < 100 && is_letter(text[0]) &&
         std::all_of(text.begin(), text.end(), [](char c) { return is_letter(c) || is_digit(c); });
}

} // namespace isochor
