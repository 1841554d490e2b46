#include "models/chain_ladder/outlook.hpp"

#include <algorithm>
#include <cmath>

#include "data/calendar.hpp"
#include "numeric/random/ranks.hpp"

namespace belated {
namespace {

// The cube root makes a gamma variate nearly normal (Wilson and Hilferty 1931).
double to_normal(double ratio) { return 3 * (std::cbrt(std::max(ratio, 0.0)) - 1); }
double from_normal(double value) {
  const double root = std::max(1 + value / 3, 0.0);
  return root * root * root;
}

// An error raises the additions and lowers the withdrawals, or the reverse.
double normal_error(const PastError& error) {
  const Flow& flow = error.expected;
  const double relative = error.excess / (flow.gross() + 1.0 / 3);
  const double up = flow.additions * to_normal(1 + relative);
  return (flow.withdrawals > 0 ? up - flow.withdrawals * to_normal(1 - relative) : up) /
         flow.gross();
}

double noise_of(const PastError& error) {
  return 1 / (error.expected.gross() + 1) + error.variance;
}

// Of the usual errors, beyond what was foreseen. Weighted moments, iterated because an error's
// weight depends on the variance sought.
double unforeseen_variance(const std::vector<PastError>& errors, const LadderConstants& constants,
                           double& shift) {
  constexpr int rounds = 4;
  std::vector<double> squares;
  std::vector<double> values;
  for (const PastError& error : errors) {
    values.push_back(normal_error(error));
    squares.push_back(values.back() * values.back());
  }
  const double usual = std::pow(constants.usual_spread, 2);
  double variance = usual;
  for (int round = 0; round < rounds; ++round) {
    double sum = 0, weights = 0, first = 0;
    for (std::size_t k = 0; k < errors.size(); ++k) {
      const double noise = noise_of(errors[k]);
      const double signal =
          (variance + constants.error_floor) / (variance + noise + constants.error_floor);
      const double weight = errors[k].weight * signal * signal;
      sum += weight * (std::min(squares[k], constants.largest_square * (variance + noise)) - noise);
      first += weight * (std::clamp(values[k], -3.0, 3.0) + (variance + noise) / 3);
      weights += weight;
    }
    variance =
        (std::max(sum, 0.0) + constants.prior_errors * usual) / (weights + constants.prior_errors);
  }
  return variance;
}

// The mean amount, as a share of the final count, by which errors went beyond the usual ones.
Flow rare_errors(const std::vector<PastError>& errors, double variance,
                 const LadderConstants& constants) {
  Flow sums;
  double weights = constants.tail_errors;
  for (const PastError& error : errors) {
    const Flow& flow = error.expected;
    const double usual = constants.excess_start * std::sqrt(variance + error.variance);
    const double poisson = constants.excess_start * (std::sqrt(flow.gross()) + 1);
    const double rise = from_normal(usual) - 1, fall = 1 - from_normal(-usual);
    const auto beyond = [&](double excess, double limit) {
      const double share = (excess - limit - poisson) / (error.level + 1);
      return error.weight * std::clamp(share, 0.0, constants.largest_excess);
    };
    sums.additions += beyond(error.excess, flow.additions * rise + flow.withdrawals * fall);
    sums.withdrawals += beyond(-error.excess, flow.additions * fall + flow.withdrawals * rise);
    weights += error.weight;
  }
  return {sums.additions / weights, sums.withdrawals / weights};
}

// Reporting slows in most systems from a week before Christmas to a week into January.
bool near_christmas(const Triangle& triangle, Index now) {
  constexpr double days = 11;
  return (triangle.step() == Step::day || triangle.step() == Step::week) &&
         near_year_end(triangle, now, days);
}

}  // namespace

Outlook outlook_of(const Triangle& triangle, const Projection& projection, Index horizon,
                   const std::vector<PastError>& errors, const LadderConstants& constants) {
  const Step step = triangle.step();
  const Projection::Date& date = projection.at(horizon);
  const Flow expected = projection.to_come(date);
  const double christmas = near_christmas(triangle, projection.now) ? 1 : 0;
  const double youth =
      std::exp(-static_cast<double>(projection.history) /
               (constants.young_length * static_cast<double>(triangle.max_delay())));
  double shift = 0;
  const double unforeseen = unforeseen_variance(errors, constants, shift);
  const double variance =
      constants.error_scale(step) * unforeseen + foreseen_variance(projection, date, constants) +
      constants.young_variance * youth + constants.christmas_variance * christmas +
      (date.progress.heard < horizon ? constants.silence_variance : 0);

  const double level = date.level.count;
  Flow rare = rare_errors(errors, unforeseen, constants);
  const double open = std::pow(expected.additions / level, constants.openness);
  const double late = level * (constants.usual_late(step) + constants.christmas_tail * christmas) +
                      constants.shortfall_tail * std::max(date.level.usual - level, 0.0) + (projection.history > 0 ? constants.young_tail * youth : 0);
  Flow tails{level * constants.late_tail(step) * rare.additions + open * late,
             level * (constants.withdrawal_tail(step) * rare.withdrawals +
                      constants.usual_withdrawal(step) *
                          std::pow(expected.withdrawals / level, constants.openness))};
  tails.additions += constants.both_ways * level * constants.usual_withdrawal(step) * std::pow(expected.withdrawals / level, constants.openness);
  if (expected.gross() <= 0) tails = {};
  return {expected, std::min(std::sqrt(variance), constants.largest_spread), shift, tails};
}

Eigen::ArrayXd sorted_finals(double reported, const Outlook& outlook, const QuasiRandom& points,
                             const LadderConstants& constants) {
  const double centre = -outlook.spread * outlook.spread / 3;
  // Without withdrawals in the data, no count falls below the reported one.
  const bool may_fall = outlook.expected.withdrawals > 1e-9 * outlook.expected.additions;
  Eigen::ArrayXd finals(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    const double z = points.normal(k), depth = std::max(std::abs(z) - constants.tail_start, 0.0);
    const double x =
        outlook.shift + outlook.spread * (z < 0 ? z - constants.low_stretch * depth : z);
    double additions = outlook.expected.additions * from_normal(centre + x);
    double withdrawals = outlook.expected.withdrawals * from_normal(centre - x);
    if (z > 0) {
      additions += depth * outlook.tails.additions;
    } else {
      const double fewer = std::min(depth * outlook.tails.withdrawals, additions);
      additions -= fewer;
      withdrawals += depth * outlook.tails.withdrawals - fewer;
    }
    finals[k] = reported + points.poisson(k, 0, additions) -
                (may_fall ? points.poisson(k, 1, withdrawals) : 0);
  }
  finals = finals.max(std::min(reported, 0.0));
  sort_counts(finals.data(), finals.size());
  return finals;
}

}  // namespace belated
