#pragma once

#include <vector>

#include "indicators/series.hpp"

namespace belated::indicators {

// The reproduction number of Cori et al. (2013), taken as constant over a trailing window.
class Renewal {
 public:
  // Each generation time is the probabilities from a lag of 1. Several, of one length, are equally
  // likely. A step is `lags_a_step` of those lags: 7 for weekly counts and lags in days.
  Renewal(const std::vector<std::vector<double>>& generation_times, int lags_a_step, int window);

  // How many steps, its own included, bear on a date's estimate.
  int reach() const { return reach_; }
  // The first date with enough earlier ones to hold nearly all who infected its window's cases.
  int first_date() const { return first_date_; }

  // For the dates from `first` on. All NaN before first_date(), and where the window typically
  // holds under `fewest_cases`, or next to no case came before it.
  std::vector<Estimate> estimates(const Series& series, int first, double level,
                                  double fewest_cases) const;

 private:
  struct Evidence {
    double cases = 0, reported_cases = 0, infectiousness = 0;
    // The variance of the log of their ratio, for each unit of overdispersion.
    double quadratic_variance = 0;
  };
  // `scratch` has room for reach() + lags_a_step numbers.
  Evidence evidence(const Series& series, int date, int part, double* scratch) const;

  int lags_a_step_, window_, reach_, first_date_ = 0;
  // For each generation time, by steps back and then by the lag within that step: the share of a
  // case's infections that fall in the window.
  std::vector<std::vector<double>> shares_;
};

}  // namespace belated::indicators
