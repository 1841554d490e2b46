#pragma once

#include "numeric/kernels/lanes.hpp"

// The negative binomial and Poisson log-likelihoods, with their derivatives. The number of cells
// is a multiple of `lanes`.
namespace belated::kernels::BELATED_INSTRUCTION_SET {

// Keeps a wild trial step finite, so that the line search can reject it.
inline constexpr double largest_log_mean = 300;

// The means go in `expected`. A pass of their own keeps each loop short enough to overlap.
BELATED_HELPER void exponentiate(const CountCells& cells) {
  for (Size i = 0; i < cells.size; i += lanes) {
    at(cells.expected + i) =
        at(cells.log_means + i).min(largest_log_mean).exp() * at(cells.used + i);
  }
}

BELATED_HELPER LikelihoodSums poisson_likelihood(const CountCells& cells) {
  Lane value = Lane::Zero();
  for (Size i = 0; i < cells.size; i += lanes) {
    const Lane mean = at(cells.expected + i), count = at(cells.counts + i);
    value += count * at(cells.log_means + i).min(largest_log_mean) - mean;
    at(cells.scores + i) = count - mean;
    at(cells.observed + i) = mean;
  }
  return {value.sum(), 0, 0};
}

BELATED_KERNEL LikelihoodSums likelihood(const CountCells& cells, double theta) {
  exponentiate(cells);
  const double phi = 1 / theta;
  if (phi == 0) return poisson_likelihood(cells);
  for (Size i = 0; i < cells.size; i += lanes) {
    at(cells.observed + i) = (1 + at(cells.expected + i) * phi).log();
  }
  Lane value = Lane::Zero(), first = Lane::Zero(), second = Lane::Zero();
  for (Size i = 0; i < cells.size; i += lanes) {
    const Lane mean = at(cells.expected + i), count = at(cells.counts + i);
    const Lane excess = mean * phi, spread = 1 + excess, shrink = spread.inverse();
    // Puts back what rounding took from 1 + excess: log1p is not vectorised.
    const Lane log_spread = at(cells.observed + i) + (excess - (spread - 1)) * shrink;
    const Lane score = (count - mean) * shrink, expected = mean * shrink;
    value += count * at(cells.log_means + i).min(largest_log_mean) - (count + theta) * log_spread;
    first -= log_spread + score * phi;
    second += expected + score * shrink;
    at(cells.scores + i) = score;
    at(cells.observed + i) = expected * shrink * (1 + count * phi);
    at(cells.expected + i) = expected;
  }
  return {value.sum(), first.sum(), second.sum() * phi * phi};
}

}  // namespace belated::kernels::BELATED_INSTRUCTION_SET
