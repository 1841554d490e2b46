#include "models/chain_ladder/projection.hpp"

#include <algorithm>
#include <cmath>

namespace belated {
namespace {

// Complete dates from which the level and the weekday pattern start.
constexpr Index run_in = 28;

// The dates from `first` to now.
struct Progress {
  Index first;
  Table<double> shares;         // Date x delay: of the final count, in by that delay.
  Eigen::ArrayXd count, share;  // Of the cells that are in and not masked.
};

bool awaited(const Development& development, Index date, Index delay) {
  return date + delay > development.now() ? development.cells()(date, delay) != Cell::closed
                                          : development.cells()(date, delay) == Cell::pending;
}

Progress progress(const Development& development) {
  const Triangle& triangle = development.triangle();
  const Index last = triangle.max_delay();
  const Index first = std::max<Index>(0, development.now() - last - run_in);
  const Index dates = development.now() + 1 - first;
  Progress result{first, Table<double>(dates, last + 1), Eigen::ArrayXd::Zero(dates),
                  Eigen::ArrayXd::Zero(dates)};
  for (Index row = 0, date = first; row < dates; ++row, ++date) {
    double share = 1;
    for (Index delay = last; delay >= 0; --delay) {
      result.shares(row, delay) = share;
      const double growth =
          delay == 0 ? 0 : 1 + development.rise(date, delay) - development.fall(date, delay);
      const double before = delay == 0 ? 0 : share / std::max(growth, 0.5);
      if (date + delay <= development.now() && !awaited(development, date, delay) &&
          triangle.cells()(date, delay) != Cell::masked) {
        result.count[row] += triangle.counts()(date, delay);
        result.share[row] += share - before;
      }
      share = before;
    }
  }
  result.count = result.count.max(0.0);
  result.share = result.share.max(1e-9);
  return result;
}

// Each reference weekday's count against the average of the week around it.
Eigen::ArrayXd weekday_factors(const Development& development, const Progress& dates) {
  constexpr double prior_cases = 20, kept = 0.975;
  Eigen::ArrayXd seen = Eigen::ArrayXd::Zero(7), usual = seen;
  for (Index row = 3; development.weekdays() && row + 3 < dates.count.size(); ++row) {
    const Index day = development.weekday(dates.first + row);
    seen *= kept;
    usual *= kept;
    seen[day] += dates.count[row];
    usual[day] += dates.share[row] * dates.count.segment(row - 3, 7).sum() /
                  dates.share.segment(row - 3, 7).sum();
  }
  return (seen + prior_cases) / (usual + prior_cases);
}

// The level of the final counts, with a damped trend. Variances are relative to the level.
class LevelFilter {
 public:
  struct Estimate {
    double count, variance;
  };

  LevelFilter(Step step, double surprise, double start)
      : step_variance_(std::pow(step == Step::day ? daily_step : longer_step, 2)),
        ratio_variance_(least_ratio_error * least_ratio_error + lasting_surprise * surprise),
        level_(start) {}

  // The next date's final count, given that `count` is a `share` of it.
  Estimate update(double count, double share, double weekday_factor) {
    constexpr double shock_variance = 0.08 * 0.08, damping = 0.9, trend_gain = 0.08, least = 0.01;
    trend_ *= damping;
    level_ *= std::exp(trend_);
    variance_ += step_variance_;

    const double own = count / (share * weekday_factor), missing = std::max(1 - share, 0.0);
    // The ratios' error is relative to the date's own estimate, so a high one is trusted less.
    const double noise = 1 / (share * weekday_factor * level_) +
                         ratio_variance_ * missing * missing * (1 + 0.1 / share) *
                             std::sqrt(std::max(own / level_, 1.0));
    const double prior = variance_ + shock_variance;
    const double trust = prior / (prior + noise), gain = variance_ / (prior + noise);
    const Estimate estimate{weekday_factor * (level_ + trust * (own - level_)),
                            (1 - trust) * prior};

    const double next = std::max(level_ + gain * (own - level_), least);
    trend_ += trend_gain * std::clamp(std::log(next / level_), -0.3, 0.3);
    level_ = next;
    variance_ *= 1 - gain;
    return estimate;
  }

 private:
  // Standard deviations of the level's change in one step, and of a date's own delay pattern.
  static constexpr double daily_step = 0.08, longer_step = 0.17, least_ratio_error = 0.15;
  // The share of the variance of one report date's surprise that carries over to a final count.
  static constexpr double lasting_surprise = 0.7;

  double step_variance_, ratio_variance_;
  double level_, trend_ = 0, variance_ = 4;
};

}  // namespace

Projection project(const Development& development) {
  const Index last = development.triangle().max_delay(), now = development.now();
  const Index horizons = std::min(last, now + 1);
  const Progress dates = progress(development);
  const Eigen::ArrayXd factors = weekday_factors(development, dates);
  // The first dates that hold a few whole dates' worth of reports.
  double count = 0.5, share = 0;
  for (Index row = 0; row < dates.count.size() && share < 2.5; ++row) {
    count += dates.count[row];
    share += dates.share[row];
  }
  LevelFilter filter(development.triangle().step(), development.surprise(),
                     count / std::max(share, 0.2));

  const Table<double> zeros = Table<double>::Zero(horizons, last + 1);
  Projection projection{zeros, zeros, Eigen::VectorXd::Zero(horizons)};
  for (Index row = 0, date = dates.first; date <= now; ++row, ++date) {
    const auto final =
        filter.update(dates.count[row], dates.share[row], factors[development.weekday(date)]);
    const Index horizon = now - date;
    if (horizon >= horizons) continue;
    projection.uncertainty[horizon] = final.variance;
    if (awaited(development, date, 0))
      projection.additions(horizon, 0) = final.count * dates.shares(row, 0);
    for (Index delay = 1; delay <= last; ++delay) {
      if (!awaited(development, date, delay)) continue;
      const double base = final.count * dates.shares(row, delay - 1);
      projection.additions(horizon, delay) = base * development.rise(date, delay);
      projection.withdrawals(horizon, delay) = base * development.fall(date, delay);
    }
  }
  return projection;
}

}  // namespace belated
