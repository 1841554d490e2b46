#include "models/hazard/spread.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/special.hpp"

namespace belated::hazard {
namespace {

// The normal distribution of which one side is a part.
class Side {
 public:
  explicit Side(double firmness) : root_(std::sqrt(firmness)) {}

  // The area beyond x, where the density at 1 is the same for any firmness.
  double area_beyond(double x) const { return scale() * normal_cdf(-(x - 1) * root_ - 1 / root_); }
  double with_area_beyond(double area) const {
    return 1 - (normal_quantile(area / scale()) + 1 / root_) / root_;
  }

 private:
  double scale() const { return std::exp(0.5 / (root_ * root_)) / root_; }

  double root_;
};

}  // namespace

double Spread::firmness(double logarithm, double slope) {
  // Below this the density is as good as exponential, and the areas lose their digits.
  constexpr double least = 0.05;
  return std::max((-slope / std::expm1(logarithm) - 1) / std::exp(logarithm), least);
}

double Spread::quantile(double probability) const {
  const Side below(firmness_below), above(firmness_above);
  const double area_below = below.area_beyond(0) - below.area_beyond(1);
  const double whole = area_below + above.area_beyond(1);
  return std::log(probability * whole < area_below
                      ? below.with_area_beyond(below.area_beyond(0) - probability * whole)
                      : above.with_area_beyond((1 - probability) * whole));
}

}  // namespace belated::hazard
