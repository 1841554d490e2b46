#pragma once

#include <array>
#include <vector>

#include "indicators/series.hpp"

namespace belated::indicators {

// How a series scatters about its trend. A trend's own few dates cannot show that, so it is learnt
// from log-linear fits to every short stretch of the series.
class Noise {
 public:
  explicit Noise(const Series& series);

  // The b of the variance, sampling_variance mean + b mean². Successive points spread evenly over
  // its posterior.
  double overdispersion(int point) const;
  // The date's weekday effect, as a factor; 1 unless there are two weeks of daily counts.
  double weekday(int date) const { return weekdays_[date % days_a_week]; }
  // The variance of those factors, as a share of that of one day's count.
  double weekday_error() const { return weekday_error_; }

 private:
  static constexpr int grid_size = 32;

  std::array<double, grid_size> grid_, cumulative_;
  std::array<double, days_a_week> weekdays_;
  double weekday_error_ = 0;
};

// Of each date's draws.
std::vector<double> quantile_by_date(const Draws& values, double level);

}  // namespace belated::indicators
