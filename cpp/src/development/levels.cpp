#include "development/levels.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace belated {
namespace {

// Each reference weekday's count against the average of the week around it.
std::array<double, 7> weekday_factors(const std::vector<Partial>& dates, Index weekdays,
                                      const LadderConstants& constants) {
  std::array<double, 7> seen{}, usual{}, factors{};
  std::size_t heard = dates.size();
  while (heard > 0 && dates[heard - 1].share <= 0) --heard;
  for (std::size_t row = 3; weekdays > 1 && row + 3 < heard; ++row) {
    double count = 0, share = 0;
    for (std::size_t near = row - 3; near <= row + 3; ++near) {
      count += dates[near].count;
      share += dates[near].share;
    }
    if (share <= 0) continue;
    seen[dates[row].weekday] += dates[row].count;
    usual[dates[row].weekday] += dates[row].share * count / share;
  }
  for (std::size_t day = 0; day < factors.size(); ++day) {
    factors[day] = (seen[day] + constants.reference_weekday_cases) /
                   (usual[day] + constants.reference_weekday_cases);
  }
  return factors;
}

// From the first dates that hold a few whole dates' worth of reports.
double first_level(const std::vector<Partial>& dates) {
  constexpr double enough_dates = 2.5, least_dates = 0.2;
  double count = 0.5, share = 0;
  for (auto date = dates.begin(); date != dates.end() && share < enough_dates; ++date) {
    count += date->count;
    share += date->share;
  }
  return count / std::max(share, least_dates);
}

// The state is the level and its growth rate. Variances are relative to the level.
class LevelFilter {
 public:
  LevelFilter(Step step, double level, double caution, const LadderConstants& constants)
      : constants_(constants),
        level_step_(std::pow(constants.level_step(step), 2)),
        trend_step_(std::pow(constants.trend_step(step), 2)),
        shock_(std::pow(constants.date_shock(step), 2)),
        damping_(std::exp2(-1 / constants.trend_half_life(step))),
        least_volatility_(caution * constants.least_volatility),
        level_(level),
        trend_variance_(trend_step_ * std::pow(constants.first_trend, 2)) {}

  Level update(const Partial& date, double weekday_factor) {
    step_forward();
    const double usual = level_ * weekday_factor, prior = variance_ + volatility_ * shock_;
    if (date.share <= 0) return {usual, prior, usual, 0, 0};

    // A gamma prior meets a Poisson count, which an uncertain share makes worth fewer cases.
    // That uncertainty scales with a size halfway between the expected count and the actual one.
    const double expected = usual * date.share;
    const double size = expected * std::sqrt((date.count + 1) / (expected + 1));
    const double worth = 1 / (1 + date.variance * size);
    const double ratio = (1 / prior + worth * date.count) / (1 / prior + worth * expected);
    const double posterior = 1 / (1 / prior + worth * expected * ratio);
    const double trust = 1 - posterior / prior;
    learn(ratio, prior, trust);
    adapt(date.count, expected, worth, prior, trust);
    const double count = usual * ratio;
    const double conflict = conflict_variance(date, usual, prior, count);
    return {count, posterior + conflict, usual, (1 - worth) * (count * date.share - date.count),
            conflict};
  }

 private:
  // If a date's own count and the dates before it conflict, either cases or reporting have changed
  // abruptly. The truth then lies near one of the two, and not at the estimate between them. This
  // is the relative variance of such a choice, as far as the conflict is beyond chance.
  double conflict_variance(const Partial& date, double usual, double prior, double estimate) const {
    const double expected = usual * date.share, size = (date.count + expected) / 2;
    const double square =
        std::pow(date.count - expected, 2) / (size * (1 + (date.variance + prior) * expected));
    if (square <= constants_.conflict_square) return 0;
    const double doubt = 1 - constants_.conflict_square / square;
    return doubt * doubt * (date.count / date.share / estimate - 1) * (1 - usual / estimate);
  }

  void step_forward() {
    constexpr double largest_variance = 4;
    trend_ *= damping_;
    covariance_ *= damping_;
    trend_variance_ = damping_ * damping_ * trend_variance_ + volatility_ * trend_step_;
    level_ = std::max(level_ * std::exp(trend_), constants_.least_level);
    variance_ += 2 * covariance_ + trend_variance_ + volatility_ * level_step_ +
                 constants_.rare_step / (level_ + 0.1);
    variance_ = std::min(variance_, largest_variance);
    covariance_ = std::min(covariance_ + trend_variance_, std::sqrt(variance_ * trend_variance_));
  }

  void learn(double ratio, double prior, double trust) {
    const double change = ratio - 1, limit = constants_.trend_limit;
    const double level_gain = variance_ / prior, trend_gain = covariance_ / prior;
    level_ *= 1 + level_gain * change;
    trend_ += trend_gain * std::clamp(change, -limit, limit);
    trend_variance_ -= trust * trend_gain * covariance_;
    covariance_ *= 1 - trust * level_gain;
    variance_ *= 1 - trust * level_gain;
  }

  // Series differ in how fast their level moves, and so do the phases of one series.
  void adapt(double count, double expected, double worth, double prior, double trust) {
    constexpr double most = 20;
    const double square = std::pow(count - expected, 2) /
                          (expected / worth + prior * expected * (count + expected) / 2);
    volatility_ *= 1 + constants_.adaptation * trust *
                           (std::min(square, constants_.largest_adapting_square) - 1);
    volatility_ = std::clamp(volatility_, least_volatility_, most);
  }

  const LadderConstants& constants_;
  double level_step_, trend_step_, shock_, damping_, least_volatility_;
  double level_, trend_ = 0, volatility_ = 1;
  double variance_ = 4, covariance_ = 0, trend_variance_;
};

}  // namespace

std::vector<Level> estimate_levels(const std::vector<Partial>& dates, Step step, Index weekdays,
                                   double caution, const LadderConstants& constants) {
  const std::array<double, 7> factors = weekday_factors(dates, weekdays, constants);
  LevelFilter filter(step, first_level(dates), caution, constants);
  std::vector<Level> levels;
  levels.reserve(dates.size());
  for (const Partial& date : dates) levels.push_back(filter.update(date, factors[date.weekday]));
  return levels;
}

}  // namespace belated
