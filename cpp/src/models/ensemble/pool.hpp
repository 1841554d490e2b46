#pragma once

#include <vector>

#include "belated/model.hpp"

namespace belated {

struct Pooled {
  Table<double> draws;
  Table<double> weights;  // Horizon x member.
  Index past_dates;       // Behind the weights.
};

// The default's rule. The draws keep the anchor's order. `horizons` is as for `pool`.
Pooled pool_on_anchor(const Table<double>& second, const Table<double>& anchor, Index horizons,
                      const Triangle& triangle, const Sampling& sampling);

// Averages the members' quantiles, date by date, under weights by horizon x member. All members
// hold the same dates; the first `horizons` of them lead up to now, and any others are forecasts.
// The draws then take their order from a blend of the members' own, which keeps them joint.
Table<double> pool(const std::vector<Table<double>>& members, const Table<double>& weights,
                   Index horizons, const Sampling& sampling);

// The weighted mean on the scale of log(1 + count).
double average_count(const Eigen::ArrayXd& counts, const Eigen::ArrayXd& weights);

}  // namespace belated
