#include "development/ratios.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace belated {
namespace {

// For so short a row, Eigen's own sum takes several times as long.
double row_sum(const Table<double>& table, Index row) {
  const double* first = table.data() + row * table.cols();
  return table.cols() == week ? std::accumulate(first, first + week, 0.0) : *first;
}

Eigen::ArrayXd running_sums(const Eigen::ArrayXd& values) {
  Eigen::ArrayXd sums(values.size() + 1);
  sums[0] = 0;
  for (Index k = 0; k < values.size(); ++k) sums[k + 1] = sums[k] + values[k];
  return sums;
}

// The sum of the values from each index on, and then 0.
Eigen::ArrayXd remaining_sums(const Eigen::ArrayXd& values) {
  return running_sums(values.reverse()).reverse();
}

}  // namespace

Ratios::Ratios(Index max_delay, Step step, Index weekdays, const ChainLadderOptions& options,
               const LadderConstants& constants)
    : constants_(constants), step_(step) {
  const auto sums = [&](double life) {
    const Table<double> zeros = Table<double>::Zero(max_delay + 1, weekdays);
    return Sums{zeros, zeros, std::exp2(-1 / std::max(life, options.half_life))};
  };
  recent_ = sums(options.half_life);
  lasting_ = sums(constants.lasting_half_life(step));
  withdrawals_ = squares_ = square_weights_ = Eigen::ArrayXd::Zero(max_delay + 1);
  if (options.delay.size() > 0) {
    // A delay that is said never to occur must not make the next ratio infinite.
    constexpr double least_probability = 1e-9;
    prior_additions_ =
        options.delay_cases * (options.delay.array() / options.delay.sum() + least_probability);
    prior_bases_ = running_sums(prior_additions_).head(max_delay + 1);
    // Delay 0 has no ratio, but it enters running sums, and so must stay finite.
    prior_bases_[0] = options.delay_cases;
    return;
  }
  const auto last = static_cast<double>(std::max<Index>(max_delay, 1));
  prior_bases_ = Eigen::ArrayXd::Constant(max_delay + 1, constants.unseen_cases);
  prior_additions_ = prior_bases_;
  for (Index delay = 1; delay <= max_delay; ++delay) {
    const auto d = static_cast<double>(delay);
    prior_additions_[delay] *= std::exp(-constants.unseen_decay * d / last) / d;
  }
}

void Ratios::age() {
  for (Sums* sums : {&recent_, &lasting_}) {
    sums->additions *= sums->kept;
    sums->bases *= sums->kept;
  }
  for (Eigen::ArrayXd* sums : {&withdrawals_, &squares_, &square_weights_}) *sums *= lasting_.kept;
}

void Ratios::forget_pace() {
  recent_.additions.setZero();
  recent_.bases.setZero();
}

void Ratios::learn(const Growth& growth, const Curves& curves) {
  const auto delays = static_cast<double>(growth.to - growth.from);
  const double expected = curves.flow(growth.weekday, growth.from, growth.to).additions;
  double base = growth.base;
  for (Index delay = growth.from + 1; delay <= growth.to; ++delay) {
    const double part = growth.change > 0 && expected > 0
                            ? curves.flow(growth.weekday, delay - 1, delay).additions / expected
                            : 1 / delays;
    const double change = part * growth.change;
    const Index weekday = (growth.weekday + delay) % lasting_.bases.cols();
    for (Sums* sums : {&recent_, &lasting_}) {
      sums->additions(delay, weekday) += growth.weight * std::max(change, 0.0);
      sums->bases(delay, weekday) += growth.weight * std::max(base, 0.0);
    }
    withdrawals_[delay] += growth.weight * std::max(-change, 0.0);
    base += change;
  }
  if (growth.to == growth.from + 1) learn_scatter(growth, curves);
}

void Ratios::learn_scatter(const Growth& growth, const Curves& curves) {
  const double factor =
      curves.share(growth.weekday, growth.to) / curves.share(growth.weekday, growth.from);
  const double actual = std::max(growth.base + growth.change, 0.0), expected = growth.base * factor;
  const double size = (actual + expected) / 2 + 1, error = (actual - expected) / size;
  const double poisson = std::abs(factor - 1) / size;
  const double largest = std::pow(constants_.largest_ratio_error, 2);
  // An error says little if the count is small, or if its Poisson noise comes near the largest
  // error.
  constexpr double telling = 10, poisson_variances = 4;
  const double weight = size / (size + telling) * largest / (largest + telling * poisson);
  squares_[growth.to] +=
      weight * (std::min(error * error, largest + poisson_variances * poisson) - poisson);
  square_weights_[growth.to] += weight;
}

Table<double> Ratios::weekday_multipliers() const {
  const Table<double>&additions = lasting_.additions, &bases = lasting_.bases;
  const Index delays = bases.rows();
  if (bases.cols() == 1) return Table<double>::Ones(delays, 1);
  // Each weekday's expected additions, until they are replaced by its multiplier.
  Table<double> table(delays, week);
  std::array<double, week> seen{}, expected{};
  for (Index delay = 0; delay < delays; ++delay) {
    const double ratio =
        row_sum(additions, delay) / (row_sum(bases, delay) + constants_.unseen_cases);
    for (Index day = 0; day < week; ++day) {
      table(delay, day) = bases(delay, day) * ratio;
      seen[day] += additions(delay, day);
      expected[day] += table(delay, day);
    }
  }
  for (Index day = 0; day < week; ++day) {
    const double prior = constants_.weekday_cases * (seen[day] + 1) / (expected[day] + 1);
    for (Index delay = 0; delay < delays; ++delay) {
      table(delay, day) =
          (additions(delay, day) + prior) / (table(delay, day) + constants_.weekday_cases);
    }
  }
  return table;
}

// Delay x weekday of the report. A change of pace partly lasts and partly passes, so each ratio
// lies between a recent and a lasting estimate.
Table<double> Ratios::rises() const {
  const Index last = prior_bases_.size() - 1;
  Table<double> rises = weekday_multipliers();
  Eigen::ArrayXd lasting(last + 1), recent(last + 1), usual(last + 1);
  for (Index delay = 0; delay <= last; ++delay) {
    double lasting_base = 0, recent_base = 0;
    for (Index day = 0; day < rises.cols(); ++day) {
      lasting_base += lasting_.bases(delay, day) * rises(delay, day);
      recent_base += recent_.bases(delay, day) * rises(delay, day);
    }
    lasting[delay] = (row_sum(lasting_.additions, delay) + prior_additions_[delay]) /
                     (lasting_base + prior_bases_[delay]);
    recent[delay] = row_sum(recent_.additions, delay);
    usual[delay] = recent_base * lasting[delay];
  }
  const Eigen::ArrayXd recent_sums = running_sums(recent), usual_sums = running_sums(usual);
  for (Index delay = 1; delay <= last; ++delay) {
    const auto d = static_cast<double>(delay);
    const auto begin = static_cast<Index>(std::ceil(d / constants_.neighbourhood));
    const Index end = std::min(last, static_cast<Index>(d * constants_.neighbourhood)) + 1;
    const double nearby = (recent_sums[end] - recent_sums[begin] + constants_.pace_cases) /
                          (usual_sums[end] - usual_sums[begin] + constants_.pace_cases);
    const double pace =
        (recent[delay] + constants_.delay_cases * nearby) / (usual[delay] + constants_.delay_cases);
    rises.row(delay) *= lasting[delay] * std::pow(pace, constants_.pace_power(step_));
  }
  return rises;
}

Curves Ratios::curves() const {
  // No delay is expected to take back more than half, and no share to vanish in rounding.
  constexpr double least_growth = 0.5, least_share = 1e-30;
  const Table<double> rise = rises();
  const Index last = rise.rows() - 1, weekdays = rise.cols();
  Eigen::ArrayXd falls = withdrawals_;
  for (Index delay = 0; delay <= last; ++delay) falls[delay] /= row_sum(lasting_.bases, delay) + 1;
  Curves curves;
  curves.shares_ = curves.gains_ = curves.losses_ = Table<double>::Zero(weekdays, last + 2);
  for (Index weekday = 0; weekday < weekdays; ++weekday) {
    double* shares = &curves.shares_(weekday, 1);
    double* gains = &curves.gains_(weekday, 1);
    double* losses = &curves.losses_(weekday, 1);
    shares[last] = 1;
    for (Index delay = last, day = (weekday + last) % weekdays; delay > 0; --delay) {
      const double fall = std::min(falls[delay], 1 + rise(delay, day) - least_growth);
      const double growth = 1 + rise(delay, day) - fall;
      // A division by the growth would hold up the next delay.
      shares[delay - 1] = std::max(shares[delay] * (1 / growth), least_share);
      gains[delay] = shares[delay - 1] * rise(delay, day);
      losses[delay] = shares[delay - 1] * fall;
      day = (day == 0 ? weekdays : day) - 1;
    }
    gains[0] = shares[0];
    for (Index delay = 1; delay <= last; ++delay) {
      gains[delay] += gains[delay - 1];
      losses[delay] += losses[delay - 1];
    }
  }
  curves.scatter_ = remaining_sums(squares_.max(0.0) / (square_weights_ + 1));
  return curves;
}

}  // namespace belated
