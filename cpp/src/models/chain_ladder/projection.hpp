#pragma once

#include "models/chain_ladder/development.hpp"

namespace belated {

// The reports to come for the incomplete dates. Horizon x delay, with 0 for what is already in.
struct Projection {
  Table<double> additions, withdrawals;
  // By horizon: the squared coefficient of variation of the date's level.
  Eigen::VectorXd uncertainty;
};

// A date's count, divided by the share that should be in, estimates its final count well if that
// share is large and the ratios are steady. Otherwise the dates before it say more. A Kalman filter
// weighs the two, as actuaries' credibility methods do.
Projection project(const Development& development);

}  // namespace belated
