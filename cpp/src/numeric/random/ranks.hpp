#pragma once

#include <Eigen/Core>

namespace belated {

// Sorts finite values, in time linear in their number if they are counts of a modest range.
void sort_counts(double* values, Eigen::Index size);

// Where a quantile stands among sorted draws: the rule of belated/quantiles.hpp.
Eigen::Index quantile_rank(double level, Eigen::Index size);

inline double sorted_quantile(const Eigen::ArrayXd& sorted, double level) {
  return sorted[quantile_rank(level, sorted.size())];
}

// Deals out sorted values so that their ranks are those of the scores. The values keep their
// distribution and take on the scores' dependence on other things.
void arrange_by_rank(const double* sorted, const double* scores, Eigen::Index size, double* out);

}  // namespace belated
