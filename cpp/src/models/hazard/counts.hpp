#pragma once

#include <cmath>
#include <limits>

#include "models/hazard/problem.hpp"
#include "numeric/special.hpp"

namespace belated::hazard {

// Keeps the log of a mean finite where its probability has underflowed.
inline constexpr double least_mean = 1e-250;

// One count's part of the log likelihood, and its derivatives.
struct Contribution {
  double value = 0;
  double by_log_mean = 0;
  double by_log_phi = 0;
};

// The negative binomial of equation 21; an infinite phi is the Poisson. A log probability comes in
// two parts, as the part that depends on the mean then keeps its digits at large counts.
struct CountDistribution {
  double phi;

  CountDistribution(const Problem& problem, const Eigen::Ref<const Vector>& hyperparameters)
      : phi(problem.negative_binomial ? std::exp(-2 * hyperparameters.tail<1>()[0])
                                      : std::numeric_limits<double>::infinity()) {}

  bool poisson() const { return std::isinf(phi); }

  // The log probability of a count whose mean equals it.
  Contribution saturated(double count) const {
    if (count == 0) return {};
    const double shared = count * std::log(count) - log_gamma(count + 1);
    if (poisson()) return {shared - count};
    const double spread = std::log1p(count / phi);
    return {shared + log_rising_ratio(phi, count) - (count + phi) * spread, 0,
            phi * (digamma(count + phi) - digamma(phi) - spread)};
  }

  // The log probability less the saturated one.
  Contribution shortfall(double count, double mean) const {
    mean += least_mean;
    if (poisson()) {
      return {count - mean + (count > 0 ? count * std::log(mean / count) : 0), count - mean};
    }
    const double ratio = (count + phi) / (mean + phi);
    const double spread = phi * std::log(ratio);
    const double score = count - mean * ratio;
    return {spread + (count > 0 ? count * std::log(mean * ratio / count) : 0), score,
            spread - score};
  }

  // Minus the second derivative by the log mean.
  double curvature(double count, double mean) const {
    return poisson() ? mean : mean / (mean + phi) * phi * (count + phi) / (mean + phi);
  }
};

}  // namespace belated::hazard
