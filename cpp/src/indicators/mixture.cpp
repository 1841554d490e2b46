#include "indicators/mixture.hpp"

#include <cmath>

#include "numeric/special.hpp"

namespace belated::indicators {

Estimate NormalMixture::estimate(double level, double steady) const {
  double above = 0;
  for (const Part& part : parts_) above += normal_cdf((part.mean - steady) / part.sd);
  return {quantile(0.5), quantile((1 - level) / 2), quantile((1 + level) / 2), above / size()};
}

// Newton's method from the normal approximation, within a bracket that it keeps narrowing.
double NormalMixture::quantile(double level) const {
  const double score = normal_quantile(level);
  double low = HUGE_VAL, high = -HUGE_VAL, mean = 0, variance = 0;
  for (const Part& part : parts_) {
    low = std::min(low, part.mean + score * part.sd);
    high = std::max(high, part.mean + score * part.sd);
    mean += part.mean / size();
  }
  for (const Part& part : parts_) {
    variance += (part.sd * part.sd + (part.mean - mean) * (part.mean - mean)) / size();
  }
  constexpr int most_steps = 60;
  // As a share of the tail. The step that follows squares the error.
  constexpr double tolerance = 3e-3;
  double x = std::clamp(mean + score * std::sqrt(variance), low, high);
  for (int steps = 0; steps < most_steps && low < high; ++steps) {
    double below = 0, density = 0;
    for (const Part& part : parts_) {
      const double z = (x - part.mean) / part.sd;
      below += normal_cdf(z);
      density += std::exp(-0.5 * z * z) / part.sd;
    }
    const double excess = below / size() - level;
    const double next = x - excess * size() * std::sqrt(2 * pi) / density;
    (excess < 0 ? low : high) = x;
    const bool inside = next >= low && next <= high;
    if (std::abs(excess) < tolerance * std::min(level, 1 - level)) return inside ? next : x;
    x = inside ? next : (low + high) / 2;
  }
  return x;
}

int mixture_size(const Draws& counts, int last_date) {
  constexpr int fewest_parts = 128;
  const int draws = last_date < counts.first_open() ? 1 : counts.draws;
  return draws * ((fewest_parts + draws - 1) / draws);
}

}  // namespace belated::indicators
