#include "belated/quantiles.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/random/ranks.hpp"
#include "support/checks.hpp"

namespace belated {

Index quantile_rank(double level, Index size) {
  // 0.07 x 100 is a hair above 7, and must not round up to 8.
  const double below = std::round(level * static_cast<double>(size) * 1e9) / 1e9;
  return std::clamp<Index>(static_cast<Index>(std::ceil(below)), 1, size) - 1;
}

Table<double> quantiles(const Table<double>& draws, const std::vector<double>& levels) {
  require(draws.cols() > 0 && !draws.hasNaN(), "Quantiles need at least one draw, and no NaN.");
  std::vector<Index> ranks;
  for (const double level : levels) {
    require(level >= 0 && level <= 1, "A quantile level is ", level,
            "; it must lie between 0 and 1.");
    ranks.push_back(quantile_rank(level, draws.cols()));
  }
  Table<double> result(draws.rows(), static_cast<Index>(ranks.size()));
  for (Index date = 0; date < draws.rows(); ++date) {
    std::vector<double> sorted(&draws(date, 0), &draws(date, 0) + draws.cols());
    std::sort(sorted.begin(), sorted.end());
    for (Index k = 0; k < result.cols(); ++k) result(date, k) = sorted[ranks[k]];
  }
  return result;
}

}  // namespace belated
