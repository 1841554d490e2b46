#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "belated/additive.hpp"
#include "belated/chain_ladder.hpp"
#include "belated/ensemble.hpp"
#include "belated/hazard.hpp"
#include "belated/pspline.hpp"

// Small inputs, since the tests also run unoptimised under the sanitizers.
namespace belated::examples {

// A wave whose reports halve with each step of delay, roughened by a fixed pattern.
inline Table<double> wave(Index dates, Index delays, double peak = 30) {
  Table<double> counts(dates, delays);
  for (Index date = 0; date < dates; ++date) {
    for (Index delay = 0; delay < delays; ++delay) {
      const double from_peak = static_cast<double>(dates - date) / 12 - 0.5;
      const double rough = 0.7 + 0.1 * static_cast<double>((5 * date + 3 * delay) % 7);
      counts(date, delay) =
          std::round(peak * rough * std::exp(-from_peak * from_peak) * std::pow(0.5, delay));
    }
  }
  return counts;
}

inline std::vector<std::shared_ptr<const Model>> every_model() {
  return {std::make_shared<PSpline>(), std::make_shared<Additive>(),
          std::make_shared<ChainLadder>(), std::make_shared<Ensemble>(),
          std::make_shared<Hazard>()};
}

inline Sampling few_draws() {
  Sampling sampling;
  sampling.draws = 21;
  sampling.seed = 7;
  return sampling;
}

}  // namespace belated::examples
