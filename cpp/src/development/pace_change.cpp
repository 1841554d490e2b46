#include "development/pace_change.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace belated {

void PaceWatch::keep(Projection projection, double variance) {
  kept_.push_front({std::move(projection), variance});
  if (static_cast<double>(kept_.size()) > constants_.longest_change(triangle_.step()))
    kept_.pop_back();
}

PaceChange PaceWatch::change_since(const Earlier& earlier, const Projection& latest) const {
  const Projection& before = earlier.projection;
  PaceChange change{latest.now - before.now};
  for (Index horizon = 0; horizon < before.horizons(); ++horizon) {
    const Projection::Date& date = before.at(horizon);
    if (date.progress.heard < 0) continue;
    const Index row = before.now - horizon;
    Index heard = date.progress.heard;
    const Index last = std::min(horizon + change.releases, triangle_.max_delay());
    for (Index delay = horizon + 1; delay <= last; ++delay) {
      const Cell cell = triangle_.cells()(row, delay);
      if (cell == Cell::closed) continue;
      if (cell == Cell::observed) {
        change.count += std::max(triangle_.counts()(row, delay), 0.0);
        change.expected += before.late_additions(date, heard, delay, constants_.own_cases);
      }
      heard = delay;
    }
  }
  // Surprises come in runs, so those of several releases are not taken to average out.
  const double variance = earlier.variance + constants_.calm_slack / (change.expected + 1);
  change.deviations = std::abs(std::log(change.ratio())) / std::sqrt(variance);
  return change;
}

PaceChange PaceWatch::change(const Projection& latest) const {
  PaceChange largest;
  for (const Earlier& earlier : kept_) {
    const PaceChange change = change_since(earlier, latest);
    if (change.deviations > largest.deviations) largest = change;
  }
  if (latest.horizons() > 0)
    largest.effect = cases_to_add(largest, latest, 0) / (latest.at(0).level.count + 1);
  return largest;
}

double PaceWatch::cases_to_add(const PaceChange& change, const Projection& latest,
                               Index horizon) const {
  // The level before the change counts for so many cases, which steadies a date with few reports.
  constexpr double prior_cases = 5;
  const double belief = std::min(change.deviations - constants_.change_deviations, 1.0);
  if (belief <= 0) return 0;
  const Projection& before = kept_[change.releases - 1].projection;
  // A forecast is off by as much as the latest date.
  horizon = std::max<Index>(horizon, 0);
  const Projection::Date& date = latest.at(horizon);
  const Index heard = date.progress.heard;
  const Index unchanged = std::clamp<Index>(horizon - change.releases, -1, heard);
  const double usual = before.curves.share(date.weekday, heard);
  const double since = before.curves.flow(date.weekday, unchanged, heard).additions;
  const double share =
      std::clamp(usual + (change.ratio() - 1) * since, usual / 5, std::max(usual, 1.0));
  const double count = date.progress.known();
  const Level& level = before.at(std::max<Index>(horizon - change.releases, -1)).level;
  // Both counts are taken one deviation towards the tail that they are to set.
  const double side = change.ratio() < 1 ? 1 : -1, cases = count + prior_cases;
  const double changed = (cases + side * std::sqrt(cases)) / (share + prior_cases / level.count);
  const double earlier = level.count * std::exp(side * std::sqrt(level.variance));
  // The change of pace need explain no more than the gap to the earlier level.
  const double expected = count + latest.to_come(date).net();
  const double gap = std::min(side * (changed - expected), side * (earlier - expected));
  return belief * side * std::max(gap, 0.0);
}

}  // namespace belated
