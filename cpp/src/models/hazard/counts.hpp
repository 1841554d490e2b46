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

// The negative binomial with any variance power; an infinite phi is the Poisson. A log probability
// comes in two parts, as the part that depends on the mean then keeps its digits at large counts.
struct CountDistribution {
  double phi;
  // The shape is phi times this power of the mean: 0 in equation 21, and 1 for NB1.
  double shape_power;

  CountDistribution(const Problem& problem, const Eigen::Ref<const Vector>& hyperparameters)
      : phi(problem.negative_binomial ? std::exp(-2 * hyperparameters.tail<1>()[0])
                                      : std::numeric_limits<double>::infinity()),
        shape_power(problem.negative_binomial ? 2 - problem.variance_power : 0) {}

  bool poisson() const { return std::isinf(phi); }
  bool shape_varies() const { return shape_power > 0 && !poisson(); }

  // The shape of the gamma factor that makes a Poisson count one of these.
  double shape(double mean) const {
    return shape_varies() ? phi * std::pow(std::max(mean, least_mean), shape_power) : phi;
  }

  // The log probability of a count whose mean equals it. Where the shape varies, the Poisson's.
  Contribution saturated(double count) const {
    if (count == 0) return {};
    const double shared = count * std::log(count) - log_gamma(count + 1);
    if (poisson() || shape_varies()) return {shared - count};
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
    if (shape_varies()) return varying_shortfall(count, mean);
    const double ratio = (count + phi) / (mean + phi);
    const double spread = phi * std::log(ratio);
    const double score = count - mean * ratio;
    return {spread + (count > 0 ? count * std::log(mean * ratio / count) : 0), score,
            spread - score};
  }

  // Minus the second derivative by the log mean.
  double curvature(double count, double mean) const {
    if (shape_varies()) return varying_information(mean + least_mean);
    return poisson() ? mean : mean / (mean + phi) * phi * (count + phi) / (mean + phi);
  }

 private:
  Contribution varying_shortfall(double count, double mean) const {
    const double size = shape(mean), spread = std::log1p(mean / size);
    const double score = size * (count - mean) / (mean + size);
    // At a large shape the terms below cancel and lose their digits. Stirling's series keeps them.
    if (size > 1e4 && count > 0 && std::abs(mean - count) < 0.5 * count) {
      const double excess = std::log1p((count - mean) / (mean + size));
      const double value = (count + size) * excess + count * std::log1p((mean - count) / count) -
                           0.5 * std::log1p(count / size) + stirling_remainder(count + size) -
                           stirling_remainder(size);
      const double by_log_size = size * excess - score + 0.5 * count / (count + size);
      return {value, score + shape_power * by_log_size, by_log_size};
    }
    double value = count - (count + size) * spread, by_log_size = -size * spread - score;
    if (count > 0) {
      value += log_rising_ratio(size, count) + count * std::log(mean / count);
      by_log_size += size * (digamma(count + size) - digamma(size));
    }
    return {value, score + shape_power * by_log_size, by_log_size};
  }

  // Here the curvature can be negative, and its expectation has no closed form. This stands in: the
  // information at a fixed shape, plus a term for the shape that is exact where that is small.
  double varying_information(double mean) const {
    const double size = shape(mean), spread = std::log1p(mean / size), share = mean / (mean + size);
    const double from_shape =
        -std::expm1(-size * spread) * (1 - share / spread) * (1 + size) / (1 + 2 * size);
    return size * share + shape_power * shape_power * from_shape;
  }
};

}  // namespace belated::hazard
