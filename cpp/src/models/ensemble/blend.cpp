#include "models/ensemble/blend.hpp"

#include <algorithm>
#include <cmath>

namespace belated {
namespace {

double weight_of(const Interval& second, const Interval& anchor, const History& history,
                 const EnsembleConstants& constants) {
  if (history.dates == 0) return 0.5;
  const double gap = second.median - anchor.median;
  const double apart =
      gap / (constants.tolerated_gap * (gap > 0 ? anchor.above() : anchor.below()));
  const double lasting = constants.lasting_weight(history.step) / (1 + apart * apart);
  const double youth = std::exp(-static_cast<double>(history.dates) /
                                (constants.young_length * static_cast<double>(history.max_delay)));
  const double weight = lasting + youth * (0.5 - lasting);
  const double odds = weight / (1 - weight) *
                      std::pow(anchor.log_width() / second.log_width(), constants.precision_power);
  return odds / (1 + odds);
}

}  // namespace

Blend blend(const Eigen::ArrayXd& anchor, const Eigen::ArrayXd& second,
            const Eigen::ArrayXd& scores, const History& history,
            const EnsembleConstants& constants) {
  const Interval interval(anchor);
  const double weight = weight_of(Interval(second), interval, history, constants);
  Eigen::ArrayXd quantiles(anchor.size());
  double mean = 0;
  for (Index k = 0; k < anchor.size(); ++k) {
    const double held = std::clamp(second[k], anchor[k] - constants.reach * interval.below(),
                                   anchor[k] + constants.reach * interval.above());
    // Sorted counts repeat, so few logarithms are needed.
    if (k == 0 || anchor[k] != anchor[k - 1] || second[k] != second[k - 1]) {
      mean = from_log(weight * to_log(held) + (1 - weight) * to_log(anchor[k]));
    }
    const double outer = scores[k] > 0 ? std::max(anchor[k], held) : std::min(anchor[k], held);
    const double pull =
        std::min(constants.span * weight, 1.0) * std::min(std::abs(scores[k]) / 2, 1.0);
    quantiles[k] = std::round(mean + pull * (outer - mean));
  }
  return {quantiles, weight};
}

}  // namespace belated
