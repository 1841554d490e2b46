#include "models/chain_ladder/outlook.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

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
  const double down = flow.withdrawals > 0 ? flow.withdrawals * to_normal(1 - relative) : 0;
  return (flow.additions * to_normal(1 + relative) - down) / flow.gross();
}

// Of the usual errors, beyond Poisson noise and the level's uncertainty. Weighted moments, iterated
// because an error's weight depends on the variance sought.
double unforeseen_variance(const std::vector<PastError>& errors, double usual, Step step,
                           const LadderConstants& constants) {
  constexpr int rounds = 4;
  const auto count = static_cast<Index>(errors.size());
  Eigen::ArrayXd squares(count), noises(count), recencies(count);
  for (Index k = 0; k < count; ++k) {
    squares[k] = std::pow(normal_error(errors[k]), 2);
    noises[k] =
        1 / (errors[k].expected.gross() + 1) + constants.level_scale * errors[k].level.variance;
    recencies[k] = errors[k].weight;
  }
  double variance = usual;
  for (int round = 0; round < rounds; ++round) {
    const double signal = variance + constants.error_floor(step);
    const Eigen::ArrayXd weights = recencies * (signal / (signal + noises)).square();
    const double sum =
        (weights * (squares.min(constants.largest_square * (variance + noises)) - noises)).sum();
    variance = (std::max(sum, 0.0) + constants.prior_errors * usual) /
               (weights.sum() + constants.prior_errors);
  }
  return variance;
}

// The amounts by which errors went beyond the usual ones on one side, as shares of the final count.
class RareErrors {
 public:
  explicit RareErrors(const LadderConstants& constants)
      : constants_(constants), weights_(constants.prior_errors) {}

  void add(double share, double weight) {
    if (share > 0) found_.emplace_back(std::min(share, constants_.largest_excess), weight);
    weights_ += weight;
  }

  // Of a tail. The mean allows for errors that are larger than any yet seen. The quantile makes
  // sure that those which keep coming back are inside the interval.
  double slope() {
    std::sort(found_.rbegin(), found_.rend());
    double sum = 0, larger = 0, recurring = 0;
    for (const auto& [share, weight] : found_) {
      sum += weight * share;
      larger += weight;
      if (larger > constants_.recurring_share * weights_) recurring = std::max(recurring, share);
    }
    return std::max(constants_.mean_excess_scale * sum / weights_, recurring);
  }

 private:
  const LadderConstants& constants_;
  double weights_;
  std::vector<std::pair<double, double>> found_;  // Shares and their weights.
};

Flow learnt_slopes(const std::vector<PastError>& errors, double variance, Step step,
                   const LadderConstants& constants) {
  const double start = constants.tail_start(step);
  RareErrors late(constants), withdrawn(constants);
  for (const PastError& error : errors) {
    const Flow& flow = error.expected;
    const double usual = start * std::sqrt(variance + constants.level_scale * error.level.variance);
    const double poisson = start * (std::sqrt(flow.gross()) + 1), size = error.level.count + 1;
    const double rise = from_normal(usual) - 1, fall = 1 - from_normal(-usual);
    const double highest = flow.additions * rise + flow.withdrawals * fall + poisson;
    const double lowest = -flow.additions * fall - flow.withdrawals * rise - poisson;
    late.add((error.excess - highest) / size, error.weight);
    withdrawn.add((lowest - error.excess) / size, error.weight);
  }
  return {late.slope(), withdrawn.slope()};
}

// Reasons for doubt that past errors cannot show, each from 0 to 1.
struct Doubts {
  double youth, outbreak, christmas;
};

Doubts doubts_of(const Development& development, const LadderConstants& constants) {
  const Triangle& triangle = development.triangle();
  const auto history = static_cast<double>(development.projection().history);
  const auto max_delay = static_cast<double>(std::max<Index>(triangle.max_delay(), 1));
  const bool short_steps = triangle.step() == Step::day || triangle.step() == Step::week;
  const double youth =
      history > 0 ? std::exp(-std::pow(history / (constants.young_length * max_delay), 2)) : 0;
  // A first case after a long time without any is no sign of an outbreak.
  const double zeros = static_cast<double>(development.now() + 1) - history;
  return {youth, youth * std::clamp(2 - zeros / max_delay, 0.0, 1.0),
          short_steps && near_year_end(triangle, development.now(), constants.christmas_days)
              ? 1.0
              : 0.0};
}

Flow tails_of(const Flow& expected, const Level& level, const Flow& learnt, const Doubts& doubts,
              double caution, Step step, const LadderConstants& constants) {
  if (expected.gross() <= 0) return {};
  const auto open = [&](double flow) {
    return std::pow(flow / level.count, constants.openness(step));
  };
  const double late =
      level.count *
          (caution * constants.unseen_batch + constants.christmas_tail(step) * doubts.christmas) +
      caution * constants.shortfall_tail * std::max(level.usual - level.count, 0.0) +
      constants.young_tail * doubts.outbreak;
  const double revised = constants.revision_tail(step) * open(expected.withdrawals);
  return {level.count * (caution * learnt.additions + revised) + open(expected.additions) * late,
          level.count * (caution * learnt.withdrawals + revised)};
}

}  // namespace

Outlook outlook_of(const Development& development, const PastProjections& past, Index horizon,
                   const LadderConstants& constants) {
  const Step step = development.triangle().step();
  const Projection::Date& date = development.projection().at(horizon);
  const Flow expected = development.projection().to_come(date);
  std::vector<PastError> errors = past.errors(development, std::min(date.progress.heard, horizon));
  const Doubts doubts = doubts_of(development, constants);

  const double supplied =
      std::pow(development.options().delay_spread, 2) / constants.error_scale(step);
  const double unforeseen =
      unforeseen_variance(errors, std::pow(constants.usual_spread, 2) + supplied, step, constants);
  const double caution = development.caution(),
               level_scale = std::sqrt(caution) * constants.level_scale;
  const double variance =
      caution * constants.error_scale(step) * unforeseen + level_scale * date.level.variance +
      constants.young_variance * doubts.youth + constants.christmas_variance * doubts.christmas;
  const Flow tails =
      tails_of(expected, date.level, learnt_slopes(errors, unforeseen, step, constants), doubts,
               caution, step, constants);
  // This keeps the mean of the usual errors at 0. A conflict is no reason for a lower median.
  const double centre = -std::min(variance - level_scale * date.level.conflict,
                                  std::pow(constants.largest_spread, 2)) /
                        3;
  return {expected,
          std::min(std::sqrt(variance), constants.largest_spread),
          centre,
          tails,
          constants.tail_start(step),
          development.pace_watch().cases_to_add(development.pace_change(), development.projection(),
                                                horizon),
          caution,
          std::move(errors)};
}

Eigen::ArrayXd sorted_finals(double reported, const Outlook& outlook, const QuasiRandom& points,
                             const LadderConstants& constants) {
  Eigen::ArrayXd finals(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    const double z = points.normal(k), depth = std::max(std::abs(z) - outlook.tail_start, 0.0);
    const double usual = outlook.spread * (z < 0 ? z - constants.low_stretch * depth : z);
    const double side = z < 0 ? -1 : 1;
    const double tail = (depth + constants.far_tail * std::max(std::abs(z) - 2, 0.0)) *
                        (z < 0 ? outlook.tails.withdrawals : outlook.tails.additions);
    // Past errors may have held such changes, so the two are not added.
    const double rare = side * std::max(tail, side * outlook.changed_pace *
                                                  std::min(depth / constants.change_reach, 1.0));
    const double additions =
        outlook.expected.additions * from_normal(outlook.centre + usual) + rare;
    // No count falls below the reported one, unless some have before.
    const double withdrawals =
        outlook.expected.withdrawals > 0
            ? outlook.expected.withdrawals * from_normal(outlook.centre - usual) -
                  std::min(additions, 0.0)
            : 0;
    finals[k] = reported + points.poisson(k, 0, std::max(additions, 0.0)) -
                points.poisson(k, 1, withdrawals);
  }
  finals = finals.max(std::min(reported, 0.0));
  sort_counts(finals.data(), finals.size());
  return finals;
}

}  // namespace belated
