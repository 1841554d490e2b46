#include "models/ensemble/pool.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/random/block_random.hpp"
#include "numeric/random/ranks.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// A total can be negative only where the data withdraw more cases than they ever reported.
double to_log(double count) { return std::copysign(std::log1p(std::abs(count)), count); }
double from_log(double value) { return std::copysign(std::expm1(std::abs(value)), value); }

// Sorted counts repeat, so few logarithms are needed.
void add_logs(const Eigen::ArrayXd& sorted, double weight, Eigen::ArrayXd& sums) {
  double term = 0;
  for (Index k = 0; k < sorted.size(); ++k) {
    if (k == 0 || sorted[k] != sorted[k - 1]) term = weight * to_log(sorted[k]);
    sums[k] += term;
  }
}

void round_from_logs(Eigen::ArrayXd& values) {
  double previous = 0, count = 0;
  for (double& value : values) {
    if (value != previous) count = std::round(from_log(value));
    previous = value;
    value = count;
  }
}

}  // namespace

double average_count(const Eigen::ArrayXd& counts, const Eigen::ArrayXd& weights) {
  return from_log((counts.unaryExpr(&to_log) * weights).sum());
}

Table<double> pool(const std::vector<Table<double>>& members, const Table<double>& weights,
                   Index horizons, const Sampling& sampling) {
  if (members.size() == 1) return members.front();
  const Index dates = members.front().rows(), draws = sampling.draws;
  Table<double> pooled(dates, draws);
  BlockRandom random{Random(sampling.seed, sampling.stream, Purpose::pooling)};
  Eigen::ArrayXd values(draws), quantiles(draws), scores(draws);
  for (Index date = dates - 1; date >= 0; --date) {
    stop_if_cancelled(sampling.cancel);
    quantiles.setZero();
    // A little noise breaks ties, which would otherwise fall the same way on every date.
    random.normals(draws, scores.data());
    scores *= 0.05;
    for (std::size_t member = 0; member < members.size(); ++member) {
      const double weight =
          weights(std::max<Index>(horizons - 1 - date, 0), static_cast<Index>(member));
      values = members[member].row(date);
      const double mean = values.mean(), variance = (values - mean).square().mean();
      if (variance > 0) scores += (values - mean) * std::sqrt(weight / variance);
      sort_counts(values.data(), draws);
      add_logs(values, weight, quantiles);
    }
    round_from_logs(quantiles);
    arrange_by_rank(quantiles.data(), scores.data(), draws, pooled.row(date).data());
  }
  return pooled;
}

}  // namespace belated
