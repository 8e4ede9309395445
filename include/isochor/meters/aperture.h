#pragma once

#include <isochor/grid/domain.h>

#include <vector>

namespace isochor {

/// A disc or a rectangle in the domain. In 2D it is a segment, held as a rectangle of unit depth.
class Aperture {
public:
  static void declare_parameters(Schema &section);

  template <int dim>
  Aperture(const Section &section, const Domain<dim> &domain);

  const Vec<3> &center() const { return center_; }
  const Vec<3> &normal() const { return normal_; }
  double area() const { return area_; }

  /// Unit vectors in its plane. In 2D the second is along z.
  const std::array<Vec<3>, 2> &axes() const { return axes_; }

  /// That of a disc has the exact area, and its radius to four digits.
  const std::vector<Vec<3>> &polygon() const { return polygon_; }

private:
  Vec<3> center_{};
  Vec<3> normal_{};
  std::array<Vec<3>, 2> axes_{};
  std::vector<Vec<3>> polygon_;
  double area_ = 0;
};

} // namespace isochor
