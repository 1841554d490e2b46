#include "models/chain_ladder/dependence.hpp"

#include <algorithm>
#include <cmath>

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

// Age x draw. Random signs, since normal variates would make some draws wider in all groups at
// once.
Table<double> shared_blends(const Sampling& sampling) {
  Table<double> blends(PastProjections::oldest + 1, sampling.draws);
  BlockRandom{Random(sampling.seed, 0, Purpose::shared_errors)}.normals(blends.size(),
                                                                        blends.data());
  return blends.array().sign();
}

}  // namespace

Table<double> joint_scores(const std::vector<Outlook>& dates, Index leading,
                           const Sampling& sampling, const LadderConstants& constants) {
  const auto count = static_cast<Index>(dates.size());
  const Table<double> blends = shared_blends(sampling);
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
    for (const PastError& error : dates[k].errors) row += by_age[error.age] * blends.row(error.age);
    row /= std::sqrt(1 + by_age.squaredNorm());
    if (k < leading) sum += deviation(dates[k]) * row;
  }

  // A surge or a backlog hits all dates at once, so they are extreme together more often than their
  // usual errors show.
  const double sum_deviation = std::sqrt(sum.array().square().mean());
  if (sum_deviation == 0) return scores;
  const Eigen::RowVectorXd extremes = (sum / sum_deviation).array().cube();
  for (Index k = 0; k < count; ++k) {
    scores.row(k) += constants.joint_tail * std::pow(systematic_share(dates[k]), 2) * extremes;
  }
  return scores;
}

}  // namespace belated
