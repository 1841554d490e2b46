#include "numeric/special.hpp"

#include <algorithm>
#include <cmath>

namespace belated {
namespace {

// From here on the asymptotic series below are good to about 1e-14.
constexpr double asymptotic = 10;

}  // namespace

double stirling_remainder(double x) {
  const double s = 1 / (x * x);
  return (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / x;
}

double log_gamma(double x) {
  double product = 1;
  for (; x < asymptotic; x += 1) product *= x;
  return (x - 0.5) * std::log(x) - x + 0.5 * std::log(2 * pi) + stirling_remainder(x) -
         std::log(product);
}

double digamma(double x) {
  double sum = 0;
  for (; x < asymptotic; x += 1) sum -= 1 / x;
  const double s = 1 / (x * x);
  return sum + std::log(x) - 0.5 / x -
         s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
}

double trigamma(double x) {
  double sum = 0;
  for (; x < asymptotic; x += 1) sum += 1 / (x * x);
  const double s = 1 / (x * x);
  return sum + 0.5 * s +
         (1 + s * (1.0 / 6 - s * (1.0 / 30 - s * (1.0 / 42 - s * (1.0 / 30 - s * 5 / 66))))) / x;
}

double log_rising_ratio(double theta, double count) {
  if (theta < asymptotic) {
    return log_gamma(theta + count) - log_gamma(theta) - count * std::log(theta);
  }
  return (theta + count - 0.5) * std::log1p(count / theta) - count +
         stirling_remainder(theta + count) - stirling_remainder(theta);
}

double normal_cdf(double x) { return 0.5 * std::erfc(-x / std::sqrt(2.0)); }

// Abramowitz and Stegun 26.2.22 as the start, polished by Halley's method.
double normal_quantile(double probability) {
  const double tail = std::min(probability, 1 - probability);
  const double t = std::sqrt(-2 * std::log(tail));
  double x = (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - t;
  for (int step = 0; step < 2; ++step) {
    const double newton = (normal_cdf(x) - tail) * std::sqrt(2 * pi) * std::exp(0.5 * x * x);
    x -= newton / (1 + 0.5 * x * newton);
  }
  return probability < 0.5 ? x : -x;
}

}  // namespace belated
