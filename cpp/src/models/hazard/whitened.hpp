#pragma once

#include "models/hazard/density.hpp"
#include "models/hazard/predict.hpp"

namespace belated::hazard {

// A change of variables under which the posterior is close to a standard normal. Along each column
// of `basis` the position is centred and scaled as its normal approximation would be under the
// current SDs, which straightens the funnels of a hierarchical model. With k[j] the factor by which
// pool j's precision exceeds that at `hyperparameters`, and a point (z, u):
//
//   hyperparameters + hyper_scales u
//   precision = 1 + shares (k - 1)
//   mode + basis (z / sqrt(precision) - pulls (k - 1) / precision)
struct Whitening {
  Vector mode;
  Eigen::MatrixXd basis;
  Vector hyperparameters;
  Vector hyper_scales;
  Eigen::MatrixXd shares;  // direction x hyperparameter; each row sums to 1 at most
  Eigen::MatrixXd pulls;   // direction x hyperparameter
};

// The log density in those variables, up to a constant. Each thread needs its own.
//
// The data fix the sum of a renewal process's seeds far better than each one, which bends the
// posterior. So a group's log seeds are then shifted together, until the log of their weighted sum
// is linear in the point. The shift depends on their differences alone, and has unit Jacobian.
class WhitenedDensity {
 public:
  WhitenedDensity(const Problem& problem, const Whitening& whitening);

  double at(const Eigen::Ref<const Vector>& point, Vector& gradient);

  // From points, a row each.
  Draws draws_at(const DrawsView& points, const Poll& poll);

 private:
  void locate(const Eigen::Ref<const Vector>& point);
  void weigh_seeds();
  void straighten_seeds();

  const Whitening& whitening_;
  Density density_;
  Vector hyperparameters_, factors_, position_, by_position_;
  Eigen::ArrayXd variances_, offsets_, spreads_;
  // Seed x group: each one's share of later cases at the mode, and the shift's slope by it.
  Eigen::ArrayXXd seed_shares_, shift_slopes_;
};

}  // namespace belated::hazard
