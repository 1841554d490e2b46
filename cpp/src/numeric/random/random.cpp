#include "numeric/random/random.hpp"

#include <cmath>

#include "numeric/special.hpp"

namespace belated {
namespace {

// SplitMix64: advances the counter and scrambles it.
std::uint64_t split_mix(std::uint64_t& counter) {
  std::uint64_t word = counter += 0x9e3779b97f4a7c15;
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return word ^ (word >> 31);
}

// The textbook form subtracts terms of size mean × log(mean), which leaves no digits at 1e14.
double log_poisson_probability(double count, double mean) {
  if (count < 10) return count * std::log(mean) - mean - log_gamma(count + 1);
  const double excess = count - mean;
  return excess - count * std::log1p(excess / mean) - 0.5 * std::log(2 * pi * count) -
         stirling_remainder(count);
}

}  // namespace

Random::Random(std::uint64_t seed, std::uint64_t stream, Purpose purpose) {
  std::uint64_t counter = seed;
  counter = split_mix(counter) ^ stream;
  counter = split_mix(counter) ^ static_cast<std::uint64_t>(purpose);
  counter = split_mix(counter);
  for (std::uint64_t& word : state_) word = split_mix(counter);
}

// Marsaglia's polar method.
double Random::normal() {
  if (has_spare_normal_) {
    has_spare_normal_ = false;
    return spare_normal_;
  }
  for (;;) {
    const double x = 2 * uniform() - 1;
    const double y = 2 * uniform() - 1;
    const double radius_squared = x * x + y * y;
    if (radius_squared >= 1) continue;
    const double scale = std::sqrt(-2 * std::log(radius_squared) / radius_squared);
    spare_normal_ = y * scale;
    has_spare_normal_ = true;
    return x * scale;
  }
}

// Marsaglia and Tsang (2000), in their symbols.
double Random::gamma(double shape) {
  if (shape < 1) {
    const double boosted = gamma(shape + 1);
    return boosted * std::exp(std::log(uniform()) / shape);
  }
  if (!std::isfinite(shape)) return shape;
  const double d = shape - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  for (;;) {
    const double y = c * normal();
    if (gamma_proposal_accepted(d, y, uniform())) return d * (1 + y) * (1 + y) * (1 + y);
  }
}

bool gamma_proposal_accepted(double d, double y, double uniform) {
  if (y <= -1) return false;
  // The log of the acceptance ratio is 3 d times the remainder of log(1 + y) after three terms.
  // Lagrange's bound on that remainder settles nearly every proposal without a logarithm.
  if ((1 - uniform) * (y < 0 ? 1 + y : 1) > 0.75 * d * (y * y) * (y * y)) return true;
  return std::log(uniform) < 3 * d * (std::log1p(y) - y * (1 - y * (0.5 - y / 3)));
}

double Random::poisson(double mean) {
  if (!std::isfinite(mean)) return mean;
  if (mean >= 10) return poisson_by_rejection(mean);
  double probability = std::exp(-mean);
  double remaining = uniform() - probability;
  double count = 0;
  while (remaining > 0 && probability > 0) {
    count += 1;
    probability *= mean / count;
    remaining -= probability;
  }
  // Rounding can leave a sliver of the unit interval that no count covers.
  return remaining > 0 ? poisson(mean) : count;
}

// Transformed rejection with squeeze (Hörmann 1993), in his symbols.
double Random::poisson_by_rejection(double mean) {
  const double b = 0.931 + 2.53 * std::sqrt(mean);
  const double a = -0.059 + 0.02483 * b;
  const double v_r = 0.9277 - 3.6224 / (b - 2);
  for (;;) {
    const double u = uniform() - 0.5;
    const double v = uniform();
    const double u_s = 0.5 - std::abs(u);
    const double count = std::floor((2 * a / u_s + b) * u + mean + 0.43);
    if (u_s >= 0.07 && v <= v_r) return count;
    if (count < 0 || (u_s < 0.013 && v > u_s)) continue;
    const double envelope = (1.1239 + 1.1328 / (b - 3.4)) / (a / (u_s * u_s) + b);
    if (std::log(v * envelope) <= log_poisson_probability(count, mean)) return count;
  }
}

double Random::negative_binomial(double mean, double theta) {
  return poisson(std::isinf(theta) ? mean : mean * (gamma(theta) / theta));
}

}  // namespace belated
