#include "models/chain_ladder/past_errors.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/random/block_random.hpp"

namespace belated {
namespace {

constexpr double error_half_life = 30;
// What is assumed before any error is known, and the number of errors that this is worth.
constexpr double usual_variance = 0.25 * 0.25, usual_correlation = 0.6, prior_errors = 2;
// An error counts for at most this many variances, so that one freak does not widen months.
constexpr double largest_square = 6;

}  // namespace

void PastErrors::add(const Development& development, const Projection& projection) {
  const Triangle& triangle = development.triangle();
  const Index age = triangle.dates() - 1 - development.now();
  const double recency = std::exp2(-static_cast<double>(age) / error_half_life);
  for (Index horizon = 0; horizon < projection.additions.rows(); ++horizon) {
    const Index date = development.now() - horizon;
    if (development.cells()(date, horizon) == Cell::masked) continue;
    double net = 0, gross = 0, actual = 0, whole = 0;
    for (Index delay = horizon + 1; delay <= triangle.max_delay(); ++delay) {
      const double up = projection.additions(horizon, delay),
                   down = projection.withdrawals(horizon, delay);
      whole += up + down;
      if (development.cells()(date, delay) != Cell::observed) continue;
      net += up - down;
      gross += up + down;
      actual += triangle.counts()(date, delay);
    }
    if (gross <= 0) continue;
    // The cube root makes a gamma variate nearly normal (Wilson and Hilferty 1931).
    const double ratio = (std::max(gross + actual - net, 0.0) + 1.0 / 3) / (gross + 1.0 / 3);
    errors_[horizon].push_back({age, 3 * (std::cbrt(ratio) - 1),
                                1 / (gross + 1) + projection.uncertainty[horizon],
                                recency * gross / whole});
  }
}

// Weighted moments, iterated because an error's weight depends on the variance sought.
Eigen::VectorXd PastErrors::variances() const {
  constexpr int rounds = 6;
  constexpr double floor = 0.03;  // Keeps noisy errors in play when the estimate is near 0.
  const auto horizons = static_cast<Index>(errors_.size());
  Eigen::VectorXd result = Eigen::VectorXd::Constant(horizons, usual_variance);
  Eigen::VectorXd squares(horizons), weights(horizons);
  for (int round = 0; round < rounds; ++round) {
    for (Index horizon = 0; horizon < horizons; ++horizon) {
      squares[horizon] = weights[horizon] = 0;
      for (const Error& error : errors_[horizon]) {
        const double variance = result[horizon] + error.noise;
        const double signal = (result[horizon] + floor) / (variance + floor);
        const double weight = error.weight * signal * signal;
        squares[horizon] +=
            weight * (std::min(error.value * error.value, largest_square * variance) - error.noise);
        weights[horizon] += weight;
      }
    }
    for (Index horizon = 0; horizon < horizons; ++horizon) {
      const Index first = horizon - horizon / 4,
                  count = std::min(horizon / 4 * 2 + 1, horizons - first);
      result[horizon] =
          (std::max(squares.segment(first, count).mean(), 0.0) + prior_errors * usual_variance) /
          (weights.segment(first, count).mean() + prior_errors);
    }
  }
  return result;
}

Table<double> PastErrors::scores(Index horizons, const Sampling& sampling) const {
  const Index draws = sampling.draws;
  Table<double> blends(oldest + 1, draws), scores(horizons, draws);
  BlockRandom shared{Random(sampling.seed, 0, Purpose::shared_errors)},
      own{Random(sampling.seed, sampling.stream, Purpose::own_errors)};
  // No error has age 0, so that row serves as the group's own common factor.
  own.normals(draws, blends.data());
  shared.normals(oldest * draws, blends.data() + draws);
  const Eigen::VectorXd variance = variances();
  for (Index horizon = 0; horizon < horizons; ++horizon) {
    auto row = scores.row(horizon);
    own.normals(draws, row.data());
    row *= std::sqrt(prior_errors * (1 - usual_correlation));
    row += std::sqrt(prior_errors * usual_correlation) * blends.row(0);
    double total = prior_errors;
    for (const Error& error : errors_[horizon]) {
      const double square = error.value * error.value / (variance[horizon] + error.noise);
      const double share = error.weight * std::min(square, largest_square);
      row += std::copysign(std::sqrt(share), error.value) * blends.row(error.age);
      total += share;
    }
    row /= std::sqrt(total);
  }
  return scores;
}

}  // namespace belated
