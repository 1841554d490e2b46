#include "models/chain_ladder/dependence.hpp"

#include <algorithm>
#include <cmath>

namespace belated {

Dependence::Dependence(const Sampling& sampling, const LadderConstants& constants)
    : constants_(constants),
      own_(Random(sampling.seed, sampling.stream, Purpose::own_errors)),
      blends_(PastProjections::oldest + 1, sampling.draws),
      common_(sampling.draws) {
  BlockRandom shared{Random(sampling.seed, 0, Purpose::shared_errors)};
  shared.normals(blends_.size(), blends_.data());
  own_.normals(common_.size(), common_.data());
}

Eigen::RowVectorXd Dependence::scores(const Outlook& outlook,
                                      const std::vector<PastError>& errors) {
  // Without past errors, dates share a part of their error, but none of their Poisson noise.
  const double gross = outlook.expected.gross(), square = outlook.spread * outlook.spread;
  const double shared = constants_.usual_correlation * square * gross / (square * gross + 1);
  Eigen::RowVectorXd scores(common_.size());
  own_.normals(scores.size(), scores.data());
  scores = std::sqrt(constants_.prior_errors) *
           (std::sqrt(1 - shared) * scores + std::sqrt(shared) * common_);
  // Errors stay on the scale of counts, where their mean is 0. Any other mean would be common to
  // all groups, and make them move together for no reason.
  constexpr double limit = 3;
  for (const PastError& error : errors) {
    const double size = error.expected.gross();
    const double standard = error.excess / std::sqrt(1 + size + square * size * size);
    scores +=
        std::sqrt(error.weight) * std::clamp(standard, -limit, limit) * blends_.row(error.age);
  }
  return scores;
}

}  // namespace belated
