#pragma once

#include <vector>

#include "belated/triangle.hpp"

namespace belated {

// Reference date x level, from Nowcast::draws. Each quantile is one of the draws, so counts stay
// whole: the least that has at least that share of the draws at or below it.
Table<double> quantiles(const Table<double>& draws, const std::vector<double>& levels);

}  // namespace belated
