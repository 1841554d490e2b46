#include "indicators/renewal.hpp"

#include <cmath>
#include <numeric>

#include "indicators/mixture.hpp"
#include "indicators/noise.hpp"

namespace belated::indicators {
namespace {

// Cori et al.'s gamma prior, with a mean and an SD of 5.
constexpr double prior_shape = 1, prior_rate = 0.2;
// With less of the infectiousness inside the data, a series that begins in mid-epidemic would
// seem to have too high a reproduction number.
constexpr double least_share_seen = 0.99;
// In cases. Below it, the estimate would be the prior's.
constexpr double least_infectiousness = 1;

}  // namespace

Renewal::Renewal(const std::vector<std::vector<double>>& generation_times, int lags_a_step,
                 int window)
    : lags_a_step_(lags_a_step), window_(window) {
  const int lags = static_cast<int>(generation_times.front().size());
  reach_ = window + (lags + lags_a_step - 1) / lags_a_step;
  std::vector<double> by_step(reach_), cumulative(lags + 1);
  for (const std::vector<double>& probabilities : generation_times) {
    std::partial_sum(probabilities.begin(), probabilities.end(), cumulative.begin() + 1);
    const auto up_to = [&](int lag) { return cumulative[std::clamp(lag, 0, lags)]; };
    std::vector<double>& shares = shares_.emplace_back();
    for (int back = 0; back < reach_; ++back) {
      for (int within = 0; within < lags_a_step; ++within) {
        const int longest = (back + 1) * lags_a_step - 1 - within;
        shares.push_back(up_to(longest) - up_to(longest - window * lags_a_step));
        by_step[back] += shares.back();
      }
    }
  }
  std::partial_sum(by_step.begin(), by_step.end(), by_step.begin());
  while (first_date_ < window || by_step[first_date_] < least_share_seen * by_step.back()) {
    ++first_date_;
  }
}

Renewal::Evidence Renewal::evidence(const Series& series, int date, int part,
                                    double* scratch) const {
  Evidence found;
  const Draws& counts = series.counts;
  for (int back = 0; back < window_; ++back) {
    found.cases += counts.at(date - back, part);
    found.reported_cases += counts.at(date - back, part) * series.reported_shares[date - back];
  }

  // A step's cases are spread over its days at the latest growth rate. An even spread would pull
  // the estimate towards 1 when the generation time is shorter than the step.
  double *spread = scratch, *infections = scratch + lags_a_step_;
  spread[0] = 1;
  if (lags_a_step_ > 1) {
    const double before = found.cases - counts.at(date, part) + counts.at(date - window_, part);
    const double factor = std::pow((found.cases + 0.5) / (before + 0.5), 1.0 / lags_a_step_);
    for (int lag = 1; lag < lags_a_step_; ++lag) spread[lag] = spread[lag - 1] * factor;
    const double sum = std::accumulate(spread, spread + lags_a_step_, 0.0);
    for (int lag = 0; lag < lags_a_step_; ++lag) spread[lag] /= sum;
  }

  const double* shares = shares_[part % shares_.size()].data();
  const int steps = std::min(reach_, date + 1);
  for (int back = 0; back < steps; ++back, shares += lags_a_step_) {
    infections[back] = counts.at(date - back, part) *
                       std::inner_product(spread, spread + lags_a_step_, shares, 0.0);
    found.infectiousness += infections[back];
  }
  // Noise in a count moves both the cases and the infectiousness, and so partly cancels.
  const double per_case = 1 / (found.cases + prior_shape),
               per_infection = 1 / (found.infectiousness + prior_rate);
  for (int back = 0; back < steps; ++back) {
    const double own = back < window_ ? counts.at(date - back, part) * per_case : 0;
    const double influence = own - infections[back] * per_infection;
    found.quadratic_variance += series.reported_shares[date - back] * influence * influence;
  }
  return found;
}

std::vector<Estimate> Renewal::estimates(const Series& series, int first, double level,
                                         double fewest_cases) const {
  const Noise noise(series);
  const int dates = series.counts.dates();
  std::vector<Estimate> found(dates - first, no_estimate);
  std::vector<double> scratch(reach_ + lags_a_step_);
  for (int date = std::max(first, first_date_); date < dates; ++date) {
    const int parts = mixture_size(series.counts, date);
    // The cube root of a gamma variate is very nearly normal (Wilson and Hilferty 1931).
    NormalMixture roots;
    int with_enough_cases = 0;
    for (int part = 0; part < parts; ++part) {
      const Evidence own = evidence(series, date, part, scratch.data());
      with_enough_cases += own.cases >= fewest_cases && own.infectiousness >= least_infectiousness;
      const double shape = prior_shape + own.cases;
      const double root = std::cbrt(shape / (prior_rate + own.infectiousness));
      const double variance = (prior_shape + own.reported_cases) / (shape * shape) +
                              noise.overdispersion(part) * own.quadratic_variance;
      roots.add(root * (1 - 1 / (9 * shape)), root * std::sqrt(variance) / 3);
    }
    if (2 * with_enough_cases <= parts) continue;
    const Estimate root = roots.estimate(level, 1);
    const auto cube = [](double value) { return std::pow(std::max(value, 0.0), 3); };
    found[date - first] = {cube(root.median), cube(root.lower), cube(root.upper), root.probability};
  }
  return found;
}

}  // namespace belated::indicators
