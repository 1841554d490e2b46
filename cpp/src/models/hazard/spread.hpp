#pragma once

namespace belated::hazard {

// The posterior of a positive number x, in units of the mode of its logarithm. On each side of 1,
// x has the density exp(-(x - 1) - c (x - 1)² / 2), with a firmness c of its own: a normal that is
// cut at zero. Unlike a log-normal, this reaches down to zero, as an SD does if the data are few.
struct Spread {
  double firmness_below = 1, firmness_above = 1;

  // From the slope of the log density of log x, at that value of log x.
  static double firmness(double logarithm, double slope);

  // Of log x.
  double quantile(double probability) const;
};

}  // namespace belated::hazard
