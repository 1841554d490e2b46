#include "models/chain_ladder/past_errors.hpp"

#include <algorithm>
#include <cmath>

namespace belated {

PastProjections::PastProjections(Step step, const LadderConstants& constants)
    : recency_((Eigen::ArrayXd::LinSpaced(oldest + 1, 0, oldest) * -std::log(2) /
                constants.error_half_life(step))
                   .exp()) {}

void PastProjections::keep(const Development& development) {
  // The errors of the very first projections say nothing about later ones.
  constexpr Index least_history = 4;
  while (!projections_.empty() && projections_.front().now <= development.now() - oldest) {
    projections_.pop_front();
  }
  const Projection& projection = development.projection();
  if (projection.history >= least_history) projections_.push_back(projection);
}

std::vector<PastError> PastProjections::errors(const Development& development,
                                               Index horizon) const {
  const Index heard = std::max<Index>(horizon, -1);
  std::vector<PastError> errors;
  errors.reserve(projections_.size());
  for (const Projection& past : projections_) {
    if (horizon >= past.horizons()) continue;
    const Projection::Date& then = past.at(horizon);
    const Progress& since = development.progress(past.now - horizon);
    if (then.progress.heard != heard || since.masked_cells > 0) continue;
    const Flow expected = past.flow(then, heard, since.heard);
    if (expected.gross() <= 0) continue;
    const Index age = development.now() - past.now;
    const double whole = std::max(past.to_come(then).gross(), expected.gross());
    errors.push_back({age, expected, since.count - then.progress.count - expected.net(), then.level,
                      recency_[age] * expected.gross() / whole});
  }
  return errors;
}

}  // namespace belated
