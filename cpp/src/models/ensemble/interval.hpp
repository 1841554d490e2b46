#pragma once

#include <algorithm>
#include <cmath>

#include "belated/triangle.hpp"
#include "numeric/random/ranks.hpp"

// How members' draws of one date are compared.
namespace belated {

// The scale of log(1 + count), where one wild member does least harm. A total can be negative only
// where the data withdraw more cases than they ever reported.
inline double to_log(double count) { return std::copysign(std::log1p(std::abs(count)), count); }
inline double from_log(double value) { return std::copysign(std::expm1(std::abs(value)), value); }

inline Eigen::ArrayXd sorted_row(const Table<double>& draws, Index row) {
  Eigen::ArrayXd values = draws.row(row);
  sort_counts(values.data(), values.size());
  return values;
}

// The median and the 95% interval.
struct Interval {
  explicit Interval(const Eigen::ArrayXd& sorted)
      : lower(sorted_quantile(sorted, 0.025)),
        median(sorted_quantile(sorted, 0.5)),
        upper(sorted_quantile(sorted, 0.975)) {}

  // One case more, so that an interval of a single count still has a width.
  double below() const { return median - lower + 1; }
  double above() const { return upper - median + 1; }
  double log_width() const { return to_log(upper + 1) - to_log(lower); }

  double lower, median, upper;
};

}  // namespace belated
