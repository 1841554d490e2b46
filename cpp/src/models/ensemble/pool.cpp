#include "models/ensemble/pool.hpp"

#include <algorithm>
#include <cmath>

#include "data/window.hpp"
#include "models/ensemble/blend.hpp"
#include "numeric/random/block_random.hpp"
#include "numeric/random/ranks.hpp"
#include "numeric/special.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// A little noise breaks ties, which would otherwise fall the same way on every date.
constexpr double tie_breaker = 0.05;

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
  return std::max<Index>(triangle.dates() - first_report_date(triangle) - first_dates, 0);
}

}  // namespace

Pooled pool_on_anchor(const Table<double>& second, const Table<double>& anchor, Index horizons,
                      const Triangle& triangle, const Sampling& sampling) {
  const Index dates = std::min(anchor.rows(), second.rows()), draws = anchor.cols();
  const History history{history_of(triangle), triangle.step(),
                        std::max<Index>(triangle.max_delay(), 1)};
  Pooled pooled{Table<double>(dates, draws),
                Table<double>::Constant(std::max<Index>(horizons, 1), 2, 0.5), history.dates};
  const auto size = static_cast<double>(draws);
  const Eigen::ArrayXd normal_scores = Eigen::ArrayXd::NullaryExpr(
      draws, [&](Index k) { return normal_quantile((static_cast<double>(k) + 0.5) / size); });
  BlockRandom random{Random(sampling.seed, sampling.stream, Purpose::pooling)};
  Eigen::ArrayXd order(draws);
  for (Index row = 0; row < dates; ++row) {
    stop_if_cancelled(sampling.cancel);
    const Blend blended =
        blend(sorted_row(anchor, row), sorted_row(second, row), normal_scores, history, {});
    if (row < horizons)
      pooled.weights.row(horizons - 1 - row) << blended.weight, 1 - blended.weight;
    random.normals(draws, order.data());
    order = anchor.row(row).transpose().array() + tie_breaker * order;
    arrange_by_rank(blended.quantiles.data(), order.data(), draws, pooled.draws.row(row).data());
  }
  return pooled;
}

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
