#include "indicators/growth.hpp"

#include <cmath>

#include "indicators/log_linear.hpp"
#include "indicators/mixture.hpp"
#include "indicators/noise.hpp"

namespace belated::indicators {

Estimate growth_rate(const Series& series, int window, double level, double fewest_cases) {
  // Half a case in each half of the window, as in Jeffreys' prior for a ratio of two counts.
  constexpr double added_cases = 1;
  const int first = series.counts.dates() - window;
  const int parts = mixture_size(series.counts, series.counts.dates() - 1);
  const Noise noise(series);
  // A window that holds each weekday twice has its own weekday effects. A shorter one borrows them.
  const bool own_weekdays = series.daily && window >= 2 * days_a_week;
  const double inflation = own_weekdays ? 1 : 1 + noise.weekday_error();

  LogLinear line(window, own_weekdays ? days_a_week : 1);
  std::vector<double> counts(window), exposure(window);
  NormalMixture rates;
  int with_enough_cases = 0;
  for (int part = 0; part < parts; ++part) {
    double cases = 0;
    for (int at = 0; at < window; ++at) {
      counts[at] = series.counts.at(first + at, part);
      exposure[at] = series.exposure.at(first + at, part);
      if (!own_weekdays) exposure[at] *= noise.weekday(first + at);
      if (exposure[at] > 0) cases += counts[at];
    }
    if (!line.fit(counts.data(), exposure.data(), added_cases)) continue;
    with_enough_cases += cases >= fewest_cases;
    const double variance = line.slope_variance(
        &series.reported_shares[first], series.sampling_variance, noise.overdispersion(part));
    rates.add(line.slope(), std::sqrt(inflation * variance));
  }
  return 2 * with_enough_cases > parts ? rates.estimate(level, 0) : no_estimate;
}

}  // namespace belated::indicators
