#include "indicators/noise.hpp"

#include <cmath>
#include <numeric>

#include "indicators/log_linear.hpp"

namespace belated::indicators {
namespace {

// The prior of the extra noise's coefficient of variation is uniform in its log, between these.
constexpr double least_variation = 0.002, most_variation = 1.5;

// The shortest run of dates that leaves a residual.
struct Stretch {
  int dates, cycle;
  // Stretches overlap, so each counts for only this much. It follows from the autocorrelation of
  // their residuals when the counts are independent.
  double weight;
};
constexpr Stretch with_weekdays{2 * days_a_week, days_a_week, 0.1}, plain{3, 1, 0.5};

// Few enough to leave the residuals as they are.
constexpr double stretch_added_cases = 0.01;

// The dates before the latest ones whose medians would show the nowcast's error, or its smoothing,
// in place of the counts' noise. At least `fewest` stay.
int settled_dates(const Draws& counts, const std::vector<double>& medians, int fewest) {
  constexpr double quartiles_in_sds = 1.349, poisson_share = 0.25, small_error = 0.02;
  const std::vector<double> lower = quantile_by_date(counts, 0.25),
                            upper = quantile_by_date(counts, 0.75);
  int stop = counts.dates();
  for (; stop > fewest; --stop) {
    const double sd = (upper[stop - 1] - lower[stop - 1]) / quartiles_in_sds;
    const double size = medians[stop - 1];
    if (sd * sd <= poisson_share * size + std::pow(small_error * size, 2)) break;
  }
  return stop;
}

}  // namespace

std::vector<double> quantile_by_date(const Draws& values, double level) {
  std::vector<double> found = values.complete, sorted;
  for (int date = values.first_open(); date < values.dates(); ++date) {
    sorted.assign(values.row(date), values.row(date) + values.draws);
    const auto place = sorted.begin() + static_cast<int>(level * (values.draws - 1));
    std::nth_element(sorted.begin(), place, sorted.end());
    found.push_back(*place);
  }
  for (double& value : found) value = std::max(value, 0.0);
  return found;
}

Noise::Noise(const Series& series) {
  for (int k = 0; k < grid_size; ++k) {
    const double along = k / (grid_size - 1.0);
    grid_[k] = std::pow(least_variation * std::pow(most_variation / least_variation, along), 2);
  }
  const std::vector<double> counts = quantile_by_date(series.counts, 0.5),
                            exposure = quantile_by_date(series.exposure, 0.5);
  const int dates = series.counts.dates();
  const Stretch stretch = series.daily && dates >= with_weekdays.dates ? with_weekdays : plain;
  const int stop = settled_dates(series.counts, counts, std::max(stretch.dates, dates / 2));

  std::array<double, grid_size> deviance{};
  std::array<double, days_a_week> seen{}, expected{};
  LogLinear line(stretch.dates, stretch.cycle);
  for (int first = 0; first + stretch.dates <= stop; ++first) {
    if (!line.fit(&counts[first], &exposure[first], stretch_added_cases)) continue;
    const auto trend = [&](int at) { return exposure[first + at] * std::exp(line.slope() * at); };
    double cases = 0, trend_sum = 0;
    for (int at = 0; at < stretch.dates; ++at) cases += line.mean(at), trend_sum += trend(at);
    for (int at = 0; at < stretch.dates; ++at) {
      const double mean = line.mean(at), residual = counts[first + at] - mean;
      if (!(mean > 0)) continue;
      seen[(first + at) % days_a_week] += mean;
      expected[(first + at) % days_a_week] += cases * trend(at) / trend_sum;
      const double freedom = 1 - line.leverage(at);
      for (int k = 0; k < grid_size; ++k) {
        const double ratio = series.sampling_variance + grid_[k] * mean;
        deviance[k] += residual * residual / (mean * ratio) + freedom * std::log(ratio);
      }
    }
  }

  const double least = *std::min_element(deviance.begin(), deviance.end());
  for (int k = 0; k < grid_size; ++k) {
    cumulative_[k] = std::exp(-0.5 * stretch.weight * (deviance[k] - least));
  }
  std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());

  weekdays_.fill(1);
  if (stretch.cycle == 1) return;
  // Most dates lie in every stretch that could hold them, so this is one case on each weekday.
  const double added = std::min(stretch.dates, stop - stretch.dates + 1);
  for (int day = 0; day < days_a_week; ++day) {
    weekdays_[day] = (seen[day] + added) / (expected[day] + added);
  }
  weekday_error_ = static_cast<double>(days_a_week) / stop;
}

double Noise::overdispersion(int point) const {
  constexpr double golden_ratio = 0.6180339887498949;
  const double along = 0.5 + point * golden_ratio;
  const double mass = (along - std::floor(along)) * cumulative_.back();
  return grid_[std::lower_bound(cumulative_.begin(), cumulative_.end(), mass) -
               cumulative_.begin()];
}

}  // namespace belated::indicators
