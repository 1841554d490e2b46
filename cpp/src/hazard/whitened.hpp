#pragma once

#include "hazard/density.hpp"
#include "hazard/predict.hpp"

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
class WhitenedDensity {
 public:
  WhitenedDensity(const Problem& problem, const Whitening& whitening);

  double at(const Eigen::Ref<const Vector>& point, Vector& gradient);

  // From points, a row each.
  Draws draws_at(const DrawsView& points, const Poll& poll);

 private:
  void locate(const Eigen::Ref<const Vector>& point);

  const Whitening& whitening_;
  Density density_;
  Vector hyperparameters_, factors_, position_, by_position_;
  Eigen::ArrayXd variances_, offsets_, spreads_;
};

}  // namespace belated::hazard
