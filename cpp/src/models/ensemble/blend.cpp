#include "models/ensemble/blend.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/random/ranks.hpp"

namespace belated {

Blend blend(const Eigen::ArrayXd& anchor, const Eigen::ArrayXd& second,
            const Eigen::ArrayXd& scores, const BlendedDate& date,
            const EnsembleConstants& constants) {
  const double median = sorted_quantile(anchor, 0.5), gap = sorted_quantile(second, 0.5) - median;
  const double below = median - sorted_quantile(anchor, 0.025) + 1,
               above = sorted_quantile(anchor, 0.975) - median + 1;
  const double youth = std::exp(-static_cast<double>(date.history) /
                                (constants.young_length * static_cast<double>(date.max_delay)));
  const double outstanding =
      std::clamp((median - date.reported) / (std::abs(median) + 1), 0.0, 1.0);
  const double apart = gap / (constants.tolerated_gap * (gap > 0 ? above : below));
  const double lasting = constants.lasting_weight(date.step) *
                         std::pow(outstanding, constants.outstanding_power) / (1 + apart * apart);
  double weight = lasting + youth * (0.5 - lasting);
  const auto width = [](const Eigen::ArrayXd& q) { return std::log((std::max(sorted_quantile(q, 0.975), 0.0) + 2) / (std::max(sorted_quantile(q, 0.025), 0.0) + 1)); };
  const double odds = weight / (1 - weight) * std::pow(width(anchor) / width(second), constants.precision_power);
  weight = odds / (1 + odds);

  const double reach = constants.reach + youth * constants.young_reach;
  const Eigen::ArrayXd held = second.max(anchor - reach * below).min(anchor + reach * above);
  Eigen::ArrayXd mean = anchor + weight * (held - anchor);
  const Eigen::ArrayXd geo = (anchor.max(0.0) + 1) * ((held.max(0.0) + 1) / (anchor.max(0.0) + 1)).pow(weight) - 1;
  mean += (geo - mean);
  const Eigen::ArrayXd outer = (scores > 0).select(anchor.max(held), anchor.min(held));
  const double span = std::min(weight * constants.span + youth * constants.young_span, 1.0);
  return {(mean + span * (scores.abs() / 2).min(1.0) * (outer - mean)).round(), weight};
}

}  // namespace belated
