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

// The log of a ratio, given also that ratio less 1, which has more digits where it is small.
inline double log_of(double ratio, double less_one) {
  return std::abs(less_one) < 0.01 ? std::log1p(less_one) : std::log(ratio);
}

// log Γ(x) less Stirling's (x - ½) log x - x + ½ log 2π, and its slope, for any x above 0. The
// likelihood spends most of its time here, so the two share their logarithms.
struct StirlingError {
  double value, slope;

  explicit StirlingError(double x) {
    constexpr double asymptotic = 8;  // From here on the series is good to 1e-12.
    double far = x, product = 1, product_slope = 0;
    for (; far < asymptotic; far += 1) {
      product_slope = product_slope * far + product;
      product *= far;
    }
    const double inverse = 1 / far, s = inverse * inverse;
    value = inverse * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188))));
    slope = -s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
    if (far == x) return;
    const double log_far = std::log(far), log_x = std::log(x);
    value += (far - 0.5) * log_far - (x - 0.5) * log_x - (far - x) - std::log(product);
    slope += log_far - log_x - 0.5 * (inverse - 1 / x) - product_slope / product;
  }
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
    if (!shape_varies()) return phi;
    mean = std::max(mean, least_mean);
    return phi * (shape_power == 0.5 ? std::sqrt(mean) : std::pow(mean, shape_power));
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
      const double score = count - mean;
      return {score + (count > 0 ? count * log_of(mean / count, -score / count) : 0), score};
    }
    return shape_varies() ? varying_shortfall(count, mean) : fixed_shortfall(count, mean, phi);
  }

  // Minus the second derivative by the log mean.
  double curvature(double count, double mean) const {
    if (shape_varies()) return varying_information(mean + least_mean);
    return poisson() ? mean : mean / (mean + phi) * phi * (count + phi) / (mean + phi);
  }

 private:
  static Contribution fixed_shortfall(double count, double mean, double size) {
    const double inverse = 1 / (mean + size), ratio = (count + size) * inverse;
    const double spread = size * log_of(ratio, (count - mean) * inverse);
    const double score = size * (count - mean) * inverse;
    const double fit = count > 0 ? count * log_of(mean * ratio / count, -score / count) : 0;
    return {spread + fit, score, spread - score};
  }

  Contribution varying_shortfall(double count, double mean) const {
    const double size = shape(mean);
    Contribution part = fixed_shortfall(count, mean, size);
    if (count > 0) add_saturated_excess(count, size, part);
    part.by_log_mean += shape_power * part.by_log_phi;
    return part;
  }

  // By how much the log probability of a count at its own mean exceeds the Poisson's.
  static void add_saturated_excess(double count, double size, Contribution& part) {
    constexpr double few = 12;
    const double growth = count / size, spread = log_of(1 + growth, growth);
    if (count <= few && count == std::floor(count) && size > 1e-20 && size < 1e4) {
      // Γ(size + count) / Γ(size) is then a short product.
      const double inverse = 1 / size;
      double product = 1, slope = 0;
      for (double k = 1; k < count; ++k) {
        slope = slope * (1 + k * inverse) + product;
        product *= 1 + k * inverse;
      }
      part.value += count - (count + size) * spread + (count > 1 ? std::log(product) : 0);
      part.by_log_phi += 1 + slope / product - size * spread;
      return;
    }
    const StirlingError with_count(count + size), without(size);
    part.value += with_count.value - without.value - 0.5 * spread;
    part.by_log_phi += size * (with_count.slope - without.slope) + 0.5 * count / (count + size);
  }

  // Here the curvature can be negative, and its expectation has no closed form. This stands in: the
  // information at a fixed shape, plus a term for the shape that is exact where that is small.
  double varying_information(double mean) const {
    const double size = shape(mean), share = mean / (mean + size);
    const double spread = log_of(1 + mean / size, mean / size);
    const double from_shape =
        -std::expm1(-size * spread) * (1 - share / spread) * (1 + size) / (1 + 2 * size);
    return size * share + shape_power * shape_power * from_shape;
  }
};

}  // namespace belated::hazard
