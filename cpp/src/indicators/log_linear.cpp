#include "indicators/log_linear.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace belated::indicators {

LogLinear::LogLinear(int dates, int cycle)
    : dates_(dates),
      cycle_(cycle),
      counts_(dates),
      means_(dates),
      centred_(dates),
      totals_(cycle) {}

bool LogLinear::fit(const double* counts, const double* exposure, double added_cases) {
  const double exposed = std::accumulate(exposure, exposure + dates_, 0.0);
  std::fill(totals_.begin(), totals_.end(), 0.0);
  for (int date = 0; date < dates_; ++date) {
    counts_[date] = exposure[date] > 0 ? counts[date] + added_cases * exposure[date] / exposed : 0;
    totals_[date % cycle_] += counts_[date];
  }
  // Far from the optimum the curvature vanishes, and a full Newton step would overshoot.
  const double longest_step = 2.0 / dates_;
  constexpr int most_steps = 200;
  constexpr double tolerance = 1e-9;
  for (int steps = 0; steps < most_steps; ++steps) {
    const double score = evaluate(exposure);
    if (!(information_ > tolerance * added_cases)) break;
    const double step = score / information_;
    if (std::abs(step) < tolerance) return true;
    slope_ += std::clamp(step, -longest_step, longest_step);
  }
  slope_ = 0;
  return false;
}

double LogLinear::evaluate(const double* exposure) {
  const double factor = std::exp(slope_ * cycle_);
  double score = 0;
  information_ = 0;
  for (int first = 0; first < cycle_; ++first) {
    double weight = 1, sum = 0, moment = 0;
    for (int date = first; date < dates_; date += cycle_, weight *= factor) {
      means_[date] = weight * exposure[date];
      sum += means_[date];
      moment += means_[date] * date;
    }
    const double scale = sum > 0 ? totals_[first] / sum : 0, centre = sum > 0 ? moment / sum : 0;
    for (int date = first; date < dates_; date += cycle_) {
      means_[date] *= scale;
      centred_[date] = date - centre;
      score += counts_[date] * centred_[date];
      information_ += means_[date] * centred_[date] * centred_[date];
    }
  }
  return score;
}

double LogLinear::leverage(int date) const {
  return means_[date] *
         (1 / totals_[date % cycle_] + centred_[date] * centred_[date] / information_);
}

double LogLinear::slope_variance(const double* scales, double linear, double quadratic) const {
  double sum = 0;
  for (int date = 0; date < dates_; ++date) {
    const double variance = scales[date] * means_[date] * (linear + quadratic * means_[date]);
    sum += variance * centred_[date] * centred_[date];
  }
  return sum / (information_ * information_);
}

}  // namespace belated::indicators
