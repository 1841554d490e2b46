#include "models/ensemble/pool.hpp"

#include <algorithm>
#include <cmath>

#include "models/ensemble/blend.hpp"
#include "numeric/random/block_random.hpp"
#include "numeric/random/ranks.hpp"
#include "numeric/special.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// A little noise breaks ties, which would otherwise fall the same way on every date.
constexpr double tie_breaker = 0.05;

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

// The report dates since the first report, but for the first few, which teach nothing.
Index history_of(const Triangle& triangle) {
  constexpr Index first_dates = 4;
  Index first = triangle.dates();
  for (Index date = 0; date < first; ++date) {
    for (Index delay = 0; delay <= triangle.max_delay() && date + delay < first; ++delay) {
      if (triangle.counts()(date, delay) != 0) first = date + delay;
    }
  }
  return std::max<Index>(triangle.dates() - first - first_dates, 0);
}

}  // namespace

Pooled pool_on_anchor(const Table<double>& second, const Table<double>& anchor,
                      const Triangle& triangle, const Sampling& sampling) {
  const Index dates = anchor.rows(), draws = anchor.cols();
  Pooled pooled{Table<double>(dates, draws),
                Table<double>::Constant(std::max<Index>(dates, 1), 2, 0.5), history_of(triangle)};
  const Eigen::ArrayXd levels =
      (Eigen::ArrayXd::LinSpaced(draws, 0, static_cast<double>(draws - 1)) + 0.5) / draws;
  const Eigen::ArrayXd normal_scores = levels.unaryExpr(&normal_quantile);
  BlockRandom random{Random(sampling.seed, sampling.stream, Purpose::pooling)};
  Eigen::ArrayXd order(draws);
  for (Index horizon = 0; horizon < dates; ++horizon) {
    stop_if_cancelled(sampling.cancel);
    const Index row = dates - 1 - horizon;
    const double reported = triangle.counts().row(triangle.dates() - 1 - horizon).sum();
    const Blend blended =
        blend(sorted_row(anchor, row), sorted_row(second, row), normal_scores,
              {triangle.step(), triangle.max_delay(), pooled.past_dates, reported}, {});
    pooled.weights.row(horizon) << blended.weight, 1 - blended.weight;
    random.normals(draws, order.data());
    order = anchor.row(row).transpose().array() + tie_breaker * order;
    arrange_by_rank(blended.quantiles.data(), order.data(), draws, pooled.draws.row(row).data());
  }
  return pooled;
}

double average_count(const Eigen::ArrayXd& counts, const Eigen::ArrayXd& weights) {
  return from_log((counts.unaryExpr(&to_log) * weights).sum());
}

Eigen::ArrayXd sorted_row(const Table<double>& draws, Index row) {
  Eigen::ArrayXd values = draws.row(row);
  sort_counts(values.data(), values.size());
  return values;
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
    random.normals(draws, scores.data());
    scores *= tie_breaker;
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
