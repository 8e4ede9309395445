#include <isochor/rigid/posed_body.h>

namespace isochor {

PosedBody::PosedBody(const std::deque<RigidBody> &bodies, int number, const Pose &pose,
                     const FluidBox &fluid_box)
    : body_(&bodies[number]), number_(number), pose_(pose)
{
  const Bounds shape = body_->bounds_at(pose);
  const Bounds near = fluid_box.surroundings();
  std::vector<Point> images;
  body_->find_images(shape, images);
  for (const Point &image : images) {
    centers_.push_back(body_->reference_center() + pose.displacement.linear + image);
    if (const Bounds part =
            body_->shape().is_vessel() ? near : shape.shifted(image).intersection(near);
        !part.empty())
      bounds_.add(part);
  }
}

double PosedBody::shape_distance(const Point &arm) const
{
  return body_->shape().rough_distance(body_->reference_center() + pose_.turned_back(arm));
}

double PosedBody::distance(const Point &point) const
{
  double least = HUGE_VAL;
  for (const Point &center : centers_)
    least = std::min(least, shape_distance(point - center));
  return body_->shape().is_vessel() ? -least : least;
}

Point PosedBody::arm(const Point &point) const
{
  const auto is_nearer = [&](const Point &a, const Point &b) {
    return shape_distance(point - a) < shape_distance(point - b);
  };
  return point - *std::min_element(centers_.begin(), centers_.end(), is_nearer);
}

} // namespace isochor
