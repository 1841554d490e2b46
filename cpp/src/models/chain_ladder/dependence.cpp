#include "models/chain_ladder/dependence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "numeric/random/block_random.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// Roughly, in cases and beyond Poisson noise.
double deviation(const Outlook& date) {
  return date.spread * date.expected.gross() + date.tails.gross() / 2;
}

// The share of the variance that is not Poisson noise. Only this can be common to several dates.
double systematic_share(const Outlook& date) {
  const double variance = std::pow(deviation(date), 2);
  return variance > 0 ? variance / (variance + date.expected.gross()) : 0;
}

// By age: how much each past date counts in this one's scores.
Eigen::RowVectorXd loadings(const Outlook& date) {
  const auto standardised = [&](const PastError& error) {
    constexpr double limit = 3;
    const double size = error.expected.gross();
    return std::clamp(error.excess / std::sqrt(1 + size + std::pow(date.spread * size, 2)), -limit,
                      limit);
  };
  // The errors of small counts have a slight mean that says nothing of the data. It is the same in
  // all groups, so hundreds of them would seem to move together.
  double sum = 0, weights = 0;
  for (const PastError& error : date.errors) {
    sum += error.weight * standardised(error);
    weights += error.weight;
  }
  const double centre = weights > 0 ? (1 - std::pow(systematic_share(date), 2)) * sum / weights : 0;
  Eigen::RowVectorXd by_age = Eigen::RowVectorXd::Zero(PastProjections::oldest + 1);
  for (const PastError& error : date.errors) {
    by_age[error.age] = std::sqrt(error.weight) * (standardised(error) - centre);
  }
  return by_age;
}

// A random sign for each past date and draw. Normal variates would make some draws wider in all
// groups at once.
class SharedSigns {
 public:
  explicit SharedSigns(const Sampling& sampling)
      : draws_(sampling.draws),
        width_(std::min(kernels::draw_block, round_up(draws_, kernels::float_lanes))),
        signs_(ages * round_up(draws_, width_)) {
    BlockRandom random{Random(sampling.seed, 0, Purpose::shared_errors)};
    random.normals(static_cast<Index>(signs_.size()), signs_.data());
    for (double& sign : signs_) sign = std::copysign(1.0, sign);
  }

  // Adds each draw's sum of the signs, times these weights.
  void add_blend(const Eigen::RowVectorXd& by_age, double* scores) const {
    std::array<int, ages> rows;
    std::iota(rows.begin(), rows.end(), 0);
    alignas(64) float sums[kernels::draw_block];
    for (Index first = 0; first < draws_; first += width_) {
      kernels::active().combine({ages, rows.data(), by_age.data(), 0}, &signs_[first * ages],
                                width_, sums);
      for (Index k = first; k < std::min(first + width_, draws_); ++k) scores[k] += sums[k - first];
    }
  }

 private:
  static constexpr Index ages = PastProjections::oldest + 1;

  Index draws_, width_;
  Aligned<double> signs_;  // Block by block: age x draw.
};

}  // namespace

Table<double> joint_scores(const std::vector<Outlook>& dates, Index leading,
                           const Sampling& sampling, const LadderConstants& constants) {
  const auto count = static_cast<Index>(dates.size());
  const SharedSigns signs(sampling);
  BlockRandom own{Random(sampling.seed, sampling.stream, Purpose::own_errors)};
  Eigen::RowVectorXd common(sampling.draws), sum = Eigen::RowVectorXd::Zero(sampling.draws);
  own.normals(sampling.draws, common.data());
  Table<double> scores(count, sampling.draws);
  for (Index k = 0; k < count; ++k) {
    stop_if_cancelled(sampling.cancel);
    // What is assumed without past errors counts as one of them.
    const double correlation = constants.usual_correlation * systematic_share(dates[k]);
    const Eigen::RowVectorXd by_age = loadings(dates[k]);
    auto row = scores.row(k);
    own.normals(sampling.draws, row.data());
    row = std::sqrt(1 - correlation) * row + std::sqrt(correlation) * common;
    signs.add_blend(by_age, row.data());
    row /= std::sqrt(1 + by_age.squaredNorm());
    if (k < leading) sum += deviation(dates[k]) * row;
  }

  // A surge or a backlog hits all dates at once, so they are extreme together more often than their
  // usual errors show.
  const double sum_deviation = std::sqrt(sum.array().square().mean());
  if (sum_deviation == 0) return scores;
  const Eigen::RowVectorXd extremes = (sum / sum_deviation).array().cube();
  for (Index k = 0; k < count; ++k) {
    scores.row(k) += dates[k].caution * constants.joint_tail *
                     std::pow(systematic_share(dates[k]), 2) * extremes;
  }
  return scores;
}

}  // namespace belated
