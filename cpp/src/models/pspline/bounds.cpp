#include "models/pspline/bounds.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"

namespace belated {
namespace {

std::vector<Bound> from_prior(const Triangle& window, bool holds_first_date,
                              const PSplineOptions& options) {
  const Index last = window.max_delay();
  require(options.prior_delay.size() == last + 1, "prior_delay has ", options.prior_delay.size(),
          " probabilities; it needs ", last + 1, ", for delays 0 to ", last, ".");
  const auto log_mean = [&](Index delay) {
    // A probability of 0 has no logarithm, and one this small has the same effect.
    return std::log(options.first_day_cases * std::max(options.prior_delay[delay], 1e-10));
  };
  std::vector<Bound> bounds;
  for (Index delay = 0; holds_first_date && delay < last; ++delay) {
    bounds.push_back({0, delay, log_mean(delay)});
  }
  for (Index date = 0; date < window.dates(); ++date)
    bounds.push_back({date, last, log_mean(last)});
  return bounds;
}

// The surface is Monday's, and Monday may bring several times the average day's reports.
double monday_excess(const Triangle& window) {
  if (window.step() != Step::day) return 1;
  double on_mondays = 0;
  for (Index date = 0; date < window.dates(); ++date) {
    for (Index delay = (7 - window.weekday(date)) % 7; delay <= window.max_delay(); delay += 7) {
      on_mondays += window.counts()(date, delay);
    }
  }
  return std::max(1.0, 7 * on_mondays / (window.counts().sum() + 1));
}

// Only the bound at max_delay, scaled to the busiest date. Its share is what the longest delays
// have shown, with room to spare, so that it matters only while they have shown little.
std::vector<Bound> from_data(const Triangle& window) {
  const double room = 1.5 * monday_excess(window);
  // The last delay's share against an even spread, in an exponential tail cut at 99.9%.
  constexpr double prior_thinning = 0.007;
  const Index last = window.max_delay(), late_delays = last / 5 + 1;
  const Eigen::VectorXd reported = window.reported();
  double late = 0, exposed = 0;
  for (Index delay = last + 1 - late_delays; delay <= last; ++delay) {
    for (Index date = 0; date + delay < window.dates(); ++date) {
      if (window.cells()(date, delay) != Cell::observed) continue;
      late += window.counts()(date, delay);
      exposed += reported[date];
    }
  }
  const double prior_share = prior_thinning / static_cast<double>(last + 1);
  const double share = (room * late + 1) / (exposed + 1 / prior_share);
  const double most = share * std::max(reported.maxCoeff(), 1.0);
  std::vector<Bound> bounds;
  for (Index date = 0; date < window.dates(); ++date)
    bounds.push_back({date, last, std::log(most)});
  return bounds;
}

}  // namespace

std::vector<Bound> boundary(const Triangle& window, bool holds_first_date,
                            const PSplineOptions& options) {
  return options.prior_delay.size() > 0 ? from_prior(window, holds_first_date, options)
                                        : from_data(window);
}

}  // namespace belated
