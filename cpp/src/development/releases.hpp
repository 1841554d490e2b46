#pragma once

#include <vector>

#include "development/development.hpp"
#include "support/warnings.hpp"

// Missed releases, batches and changes of pace, for every model that looks out for them. The last
// of a list of releases is always that of the triangle's last row.
namespace belated {

struct Screening {
  std::vector<Release> releases;
  PaceChange pace_change;
};

Screening screen_releases(const Triangle& triangle, const std::atomic<bool>* cancel);

// Names the recent faults.
void warn_of_releases(const Triangle& triangle, const Screening& screening, Warnings warnings);

// The triangle's cells, with batches masked. A missed release's cases come with the next one, so
// both are masked. Until that has come, the missed cells are pending instead.
Table<Cell> cells_to_learn_from(const Triangle& triangle, const std::vector<Release>& releases);

}  // namespace belated
