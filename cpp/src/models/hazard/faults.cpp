#include "models/hazard/faults.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"

namespace belated::hazard {
namespace {

// The log of the factor on all reports to come is Student's t with 2 degrees of freedom.
// Reporting changes most while it starts up, and no complete date can then show its pace.
constexpr double pace_scale = 0.1, young_pace_scale = 0.25;
constexpr double largest_pace_factor = 3;
// The chance of a batch, and its mean size as a share of a date's count.
constexpr double batch_chance = 0.05;
constexpr double batch_share = 0.2;
// Added to each count, so that one case withdrawn out of two does not predict the loss of half.
constexpr double steadying_cases = 10;
// The SD of the log of a factor on each replay, as the next revisions may exceed all past ones.
constexpr double replay_spread = 0.5;

// Report date (by age) x delay: the factor by which a count changed.
Table<double> past_growth(const Triangle& triangle, Index history) {
  Table<double> growth = Table<double>::Ones(history, triangle.max_delay() + 1);
  const Index now = triangle.dates() - 1;
  for (Index date = std::max<Index>(now - history - triangle.max_delay(), 0); date < now; ++date) {
    double count = 0;
    for (Index delay = 0; delay <= std::min(triangle.max_delay(), now - date); ++delay) {
      const double change = triangle.counts()(date, delay);
      const Index age = now - date - delay;
      if (age < history && triangle.cells()(date, delay) == Cell::observed) {
        growth(age, delay) = std::max(1 + change / (std::max(count, 0.0) + steadying_cases), 0.0);
      }
      count += change;
    }
  }
  return growth;
}

// The fit takes each withdrawal out of the latest reports before it, so it predicts only the later
// reports that will stay. What it lacks is the fall from today's count to its lowest point. A
// replay that reaches now goes on from the oldest report date.
double share_lost(const Table<double>& growth, Index horizon, Index age) {
  double count = 1, lowest = 1;
  for (Index delay = horizon + 1; delay < growth.cols(); ++delay) {
    count *= growth(age, delay);
    lowest = std::min(lowest, count);
    age = (age == 0 ? growth.rows() : age) - 1;
  }
  return 1 - lowest;
}

}  // namespace

Disruption::Disruption(Random& random, bool young) {
  const double uniform = random.uniform();
  const double student = (2 * uniform - 1) / std::sqrt(2 * uniform * (1 - uniform));
  factor_ = std::clamp(std::exp((young ? young_pace_scale : pace_scale) * student),
                       1 / largest_pace_factor, largest_pace_factor);
  batch_ = batch_share * std::max(std::log(batch_chance / random.uniform()), 0.0);
}

double Disruption::to_come(double expected, double reported) const {
  if (batch_ == 0) return factor_ * expected;
  // A batch shrinks with the share that is still to come, but only as its cube root.
  const double whole = expected + reported;
  return factor_ * expected + batch_ * std::cbrt(expected * whole * whole);
}

void subtract_withdrawals(const Triangle& triangle, Index history, const Sampling& sampling,
                          Random& random, Nowcast& result) {
  history = std::min(history, triangle.dates() - 1);
  const Table<double> growth = past_growth(triangle, history);
  if ((growth.array() >= 1).all()) return;
  Eigen::ArrayXd shares(history);
  for (Index date = result.first_date; date < triangle.dates(); ++date) {
    stop_if_cancelled(sampling.cancel);
    const double reported = triangle.counts().row(date).sum();
    if (reported <= 0) continue;
    for (Index age = 0; age < history; ++age) {
      shares[age] = share_lost(growth, triangle.dates() - 1 - date, age);
    }
    // Started afresh, so that every date and group meets the same replays.
    Random replays(sampling.seed, 0, Purpose::shared_errors);
    for (double& count : result.draws.row(date - result.first_date)) {
      const auto age = static_cast<Index>(replays.uniform() * static_cast<double>(history));
      const double size = std::exp(replay_spread * replays.normal());
      if (shares[age] == 0) continue;
      const double mean = size * shares[age] * (reported + steadying_cases);
      count -= std::min(random.poisson(mean), reported);
    }
  }
}

}  // namespace belated::hazard
