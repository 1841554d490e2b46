#pragma once

#include <cmath>

#include "models/hazard/problem.hpp"

namespace belated::hazard {

// What a term's length scale does to one effect's prior. The slopes are by the log of that length.
struct Correlation {
  // The share of the previous effect on which this one is centred.
  double carry = 1, carry_slope = 0;
  // The log of a factor on its SD.
  double log_scale = 0, log_scale_slope = 0;
};

// A stationary AR(1) series, whose correlation falls by a factor of e in `length` steps.
inline Correlation autoregression(double length) {
  const double carry = std::exp(-1 / length), fresh = -std::expm1(-2 / length);
  return {carry, carry / length, 0.5 * std::log(fresh), -carry * carry / (length * fresh)};
}

// A sine's weight has the spectral density of the Matérn 3/2 covariance as its variance.
inline Correlation matern_weight(double length, double frequency) {
  const double rate = std::sqrt(3.0) / length, sum = rate * rate + frequency * frequency;
  return {1, 0, std::log(2 * rate * std::sqrt(rate) / sum), 2 * rate * rate / sum - 1.5};
}

inline Correlation correlation(const EffectPriors& priors, const Vector& hyperparameters,
                               Index effect) {
  if (priors.length[effect] < 0) return {};
  const double length = std::exp(hyperparameters[priors.length[effect]]);
  if (priors.frequency[effect] > 0) return matern_weight(length, priors.frequency[effect]);
  return priors.previous[effect] >= 0 ? autoregression(length) : Correlation{};
}

}  // namespace belated::hazard
