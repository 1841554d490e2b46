#pragma once

#include <vector>

namespace belated::indicators {

// The Poisson regression log mean[t] = log exposure[t] + level[t mod cycle] + slope t, over a few
// dates. The levels are profiled out. One object serves many fits, and each starts from the last.
class LogLinear {
 public:
  LogLinear(int dates, int cycle);

  // `added_cases` are spread over the dates, to keep the slope finite beside runs of zeros.
  // False if the dates that have an exposure do not determine a slope.
  bool fit(const double* counts, const double* exposure, double added_cases);

  double slope() const { return slope_; }
  double mean(int date) const { return means_[date]; }
  double leverage(int date) const;
  // If each count's variance is its scale × (linear × mean + quadratic × mean²).
  double slope_variance(const double* scales, double linear, double quadratic) const;

 private:
  // Sets the means, the centred times and the information at slope_, and gives the score.
  double evaluate(const double* exposure);

  int dates_, cycle_;
  double slope_ = 0, information_ = 0;
  std::vector<double> counts_, means_, centred_, totals_;
};

}  // namespace belated::indicators
