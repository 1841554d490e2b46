#include "models/hazard/delay.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/special.hpp"

namespace belated::hazard {
namespace {

// Keeps every hazard strictly between 0 and 1, however far a search strays.
constexpr double least_mass = 1e-150;

// The mass of delay d is the second difference at d of E (x - X)+. Beyond the mean that grows like
// x and would drown the tail, so `excess` gives E (X - x)+ there, and the kink is added back.
template <typename Excess>
void masses_from_excess(const Dual& mean, const Excess& excess, std::vector<Dual>& masses) {
  Dual before, here;
  for (std::size_t delay = 0; delay < masses.size(); ++delay) {
    const double x = static_cast<double>(delay);
    const Dual after = excess(x + 1, x + 1 > mean.value);
    masses[delay] = after - 2.0 * here + before;
    if (x + 1 > mean.value && x - 1 <= mean.value) {
      masses[delay] = masses[delay] + (x > mean.value ? mean - (x - 1) : (x + 1) - mean);
    }
    before = here;
    here = after;
  }
}

void lognormal_masses(const Dual& location, const Dual& log_scale, std::vector<Dual>& masses) {
  const Dual sd = exp(log_scale);
  const Dual mean = exp(location + 0.5 * (sd * sd));
  const auto excess = [&](double x, bool beyond) {
    const double sign = beyond ? -1 : 1;
    const double z = (std::log(x) - location.value) / sd.value;
    const double tail_share = normal_cdf(sign * (z - sd.value));
    const double density = x * std::exp(-0.5 * z * z) / std::sqrt(2 * pi);
    return sign * (x * normal_cdf(sign * z) - tail_share * mean) + sd.chain(0, density);
  };
  masses_from_excess(mean, excess, masses);
}

// P(shape, y) or Q(shape, y), over y^shape exp(-y) / Γ(shape), whichever converges faster:
// Abramowitz and Stegun 6.5.29 below shape + 1, and 6.5.31 by Lentz's method above.
Dual incomplete_gamma_factor(const Dual& shape, const Dual& y, bool upper) {
  constexpr int most_terms = 20'000;
  constexpr double precision = 1e-15;
  if (!upper) {
    Dual term = 1.0 / shape;
    Dual sum = term;
    for (int n = 1; n < most_terms && term.value > precision * sum.value; ++n) {
      term = term * y / (shape + n);
      sum = sum + term;
    }
    return sum;
  }
  Dual denominator = y + 1 - shape;
  Dual forward = 1e150;
  Dual backward = 1.0 / denominator;
  Dual fraction = backward;
  for (int n = 1; n < most_terms; ++n) {
    const Dual numerator = static_cast<double>(n) * (shape - n);
    denominator = denominator + 2;
    backward = 1.0 / (denominator + numerator * backward);
    forward = denominator + numerator / forward;
    const Dual change = forward * backward;
    fraction = fraction * change;
    // At a whole shape the value settles at once, but its derivative does not.
    if (std::abs(change.value - 1) < precision && std::abs(change.by_scale) < 1e-12) break;
  }
  return fraction;
}

void gamma_masses(const Dual& location, const Dual& log_scale, std::vector<Dual>& masses) {
  const Dual mean = exp(location);
  const Dual shape = exp(-2.0 * log_scale);
  const Dual rate = shape / mean;
  const Dual log_normaliser = shape.chain(log_gamma(shape.value), digamma(shape.value));
  const auto excess = [&](double x, bool beyond) {
    const Dual y = x * rate;
    const Dual kernel = exp(shape * log(y) - y - log_normaliser);
    const bool upper = y.value > shape.value + 1;
    const Dual share = kernel * incomplete_gamma_factor(shape, y, upper);
    const Dual tail = upper == beyond ? share : 1 - share;
    return (beyond ? mean - x : x - mean) * tail + kernel / rate;
  };
  masses_from_excess(mean, excess, masses);
}

// The log-logistic may have no mean, so its distribution function is averaged over each step, by
// Gauss-Legendre rules.
void loglogistic_masses(const Dual& location, const Dual& log_scale, std::vector<Dual>& masses) {
  constexpr std::array<double, 4> nodes{0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                                        0.9602898564975363};
  constexpr std::array<double, 4> weights{0.3626837833783620, 0.3137066458778873,
                                          0.2223810344533745, 0.1012285362903763};
  const Dual steepness = exp(-1.0 * log_scale);
  Dual below, above;
  const auto integrate = [&](double from, double to) {
    const double half = (to - from) / 2;
    for (std::size_t node = 0; node < 2 * nodes.size(); ++node) {
      const double x = from + half * (node % 2 == 0 ? 1 - nodes[node / 2] : 1 + nodes[node / 2]);
      const Dual z = (std::log(x) - location) * steepness;
      const double odds = std::exp(std::clamp(z.value, -300.0, 300.0));
      const double survival = 1 / (1 + odds);
      const double slope = odds * survival * survival;
      below = below + half * weights[node / 2] * z.chain(odds * survival, slope);
      above = above + half * weights[node / 2] * z.chain(survival, -slope);
    }
  };
  // The function is not smooth at zero, so the panels shrink towards it.
  constexpr int halvings = 24;
  for (int k = 0; k < halvings; ++k) integrate(std::ldexp(0.5, -k), std::ldexp(1.0, -k));
  integrate(0, std::ldexp(1.0, -halvings));
  masses[0] = below;
  for (std::size_t delay = 1; delay < masses.size(); ++delay) {
    const Dual below_before = below, above_before = above;
    below = above = 0;
    integrate(static_cast<double>(delay), static_cast<double>(delay + 1));
    masses[delay] = below.value < 0.5 ? below - below_before : above_before - above;
  }
}

// Unchanged between the bounds, and never more than 1 beyond. A kink would stall a search.
Dual softly_clamped(const Dual& x, double low, double high) {
  if (x.value < low) return exp(x - low) + (low - 1);
  if (x.value > high) return (high + 1) - exp(high - x);
  return x;
}

}  // namespace

void delay_masses(DelayDistribution distribution, double location, double log_scale,
                  std::vector<Dual>& masses) {
  // Delays that are all alike drive the scale towards zero, where the sums above lose their digits.
  const Dual centre = softly_clamped({location, 1, 0}, -30, 30);
  const Dual spread = softly_clamped({log_scale, 0, 1}, -6, 2.5);
  if (distribution == DelayDistribution::lognormal) {
    lognormal_masses(centre, spread, masses);
  } else if (distribution == DelayDistribution::loglogistic) {
    loglogistic_masses(centre, spread, masses);
  } else {
    gamma_masses(centre, distribution == DelayDistribution::gamma ? spread : Dual(0), masses);
  }
  for (Dual& mass : masses) mass = mass.value > 0 ? mass + least_mass : least_mass;
}

}  // namespace belated::hazard
