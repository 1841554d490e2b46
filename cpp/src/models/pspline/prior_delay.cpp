#include <cmath>

#include "belated/pspline.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

Eigen::VectorXd negative_binomial(double mean, double size, Index max_delay) {
  Eigen::VectorXd probabilities(max_delay + 1);
  double log_probability = -size * std::log1p(mean / size);
  for (Index delay = 0; delay <= max_delay; ++delay) {
    probabilities[delay] = std::exp(log_probability);
    const auto d = static_cast<double>(delay);
    log_probability += std::log((size + d) / (d + 1) * mean / (mean + size));
  }
  return probabilities;
}

}  // namespace

Eigen::VectorXd prior_delay(double mean, double tail_share, Index max_delay) {
  require(mean > 0 && mean < static_cast<double>(max_delay), "The prior mean delay is ", mean,
          "; it must lie between 0 and max_delay, which is ", max_delay, ".");
  const auto tail = [&](double log_size) {
    return 1 - negative_binomial(mean, std::exp(log_size), max_delay).sum();
  };
  // The tail grows as the size falls from the Poisson limit, until the mass moves to zero instead.
  constexpr double poisson = 15, stride = 0.125;
  double heaviest = poisson;
  while (heaviest > -10 && tail(heaviest - stride) >= tail(heaviest) - 1e-12) heaviest -= stride;
  require(tail_share > 0 && tail_share >= tail(poisson) && tail_share <= tail(heaviest),
          "No negative binomial delay with mean ", mean, " has a share of ", tail_share, " beyond ",
          max_delay, ". Choose a tail share between ", std::max(tail(poisson), 0.0), " and ",
          tail(heaviest), ", or give the probabilities themselves.");
  double low = heaviest, high = poisson;
  while (high - low > 1e-12) {
    const double middle = 0.5 * (low + high);
    (tail(middle) > tail_share ? low : high) = middle;
  }
  const Eigen::VectorXd probabilities = negative_binomial(mean, std::exp(low), max_delay);
  return probabilities / probabilities.sum();
}

}  // namespace belated
