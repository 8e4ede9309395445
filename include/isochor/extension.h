#pragma once

// The one installed header: it adds materials and loads to the program. A law is a lambda of one
// point in plain doubles. The loop over a batch of points is compiled with the law, so it is
// vectorised for the user's own flags, and the library's need not be the same.

#include <array>
#include <cstddef>
#include <functional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace isochor {

/// The whole program, from the start of MPI to the exit status. Call it once, after the additions.
int run_program(int argc, char **argv);

namespace extension {

/// In 2D the last component is 0, and F[2][2] is 1.
using Vector = std::array<double, 3>;
using Matrix = std::array<Vector, 3>;

enum class Kind {
  positive, ///< a constant above 0
  scalar,   ///< a function of X, Y, Z and t
  vector,   ///< the same, with a component for each dimension
  direction ///< a vector of X, Y and Z, which the law gets at unit length
};

/// An entry of the parameter file, whose value at a point is an argument of the law.
template <Kind kind>
struct Entry {
  std::string name;
  std::string description;
  std::string default_value{}; ///< without one it is required
};

/// Not part of the interface.
namespace detail {

/// A batch has a row of this length for each component of its arguments, and of its results.
inline constexpr std::size_t batch_size = 64;

struct Law {
  struct Declaration {
    Kind kind;
    std::string name;
    std::string description;
    std::string default_value;
  };

  std::vector<Declaration> entries;
  std::function<void(std::size_t n_points, const double *arguments, double *results)> apply;
};

void add_material(const std::string &model, Law law);
void add_load(const std::string &section, const std::string &description, Law law);

template <Kind kind>
using Value = std::conditional_t<kind == Kind::vector || kind == Kind::direction, Vector, double>;

template <class T>
T take(const double *&row)
{
  if constexpr (std::is_same_v<T, double>) {
    return *std::exchange(row, row + batch_size);
  } else {
    using Part = typename T::value_type;
    return {take<Part>(row), take<Part>(row), take<Part>(row)};
  }
}

template <class T>
void put(const T &value, double *&row)
{
  if constexpr (std::is_same_v<T, double>) {
    *std::exchange(row, row + batch_size) = value;
  } else {
    put(value[0], row);
    put(value[1], row);
    put(value[2], row);
  }
}

template <class Function, class Result, class... Arguments>
struct Loop {
  Function function;

  [[gnu::flatten]] void operator()(std::size_t n_points, const double *__restrict arguments,
                                   double *__restrict results) const
  {
    for (std::size_t i = 0; i < n_points; ++i) {
      const double *from = arguments + i;
      double *to = results + i;
      // Braces take the arguments from left to right.
      put<Result>(std::apply(function, std::tuple<Arguments...>{take<Arguments>(from)...}), to);
    }
  }
};

} // namespace detail

/// Adds the choice `Model = model` for filled structures. `stress(F, values...)` returns the first
/// Piola-Kirchhoff stress as a Matrix, and sees only det F > 0. Throws if the name is taken.
template <class Function, Kind... kinds>
void add_material(const std::string &model, Function stress, const Entry<kinds> &...entries)
{
  using Loop = detail::Loop<Function, Matrix, Matrix, detail::Value<kinds>...>;
  detail::add_material(model,
                       {{{kinds, entries.name, entries.description, entries.default_value}...},
                        Loop{std::move(stress)}});
}

/// Adds a structure's `subsection SECTION NAME`, with `On` and `Where`. `force(X, x, U, values...)`
/// gets a node's reference position, position and velocity, and returns the force per reference
/// length, area or volume as a Vector. Throws if the name is taken.
template <class Function, Kind... kinds>
void add_load(const std::string &section, const std::string &description, Function force,
              const Entry<kinds> &...entries)
{
  using Loop = detail::Loop<Function, Vector, Vector, Vector, Vector, detail::Value<kinds>...>;
  detail::add_load(section, description,
                   {{{kinds, entries.name, entries.description, entries.default_value}...},
                    Loop{std::move(force)}});
}

} // namespace extension
} // namespace isochor
