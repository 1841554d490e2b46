#pragma once

#include "belated/triangle.hpp"
#include "support/warnings.hpp"

namespace belated {

// For models that need counts: takes each downward revision out of the same date's earlier
// reports, the latest first, and adds a notice to `warnings` if there was any. A date's total is
// kept, unless it is below zero.
Triangle without_downward_revisions(const Triangle& triangle, Warnings warnings);

}  // namespace belated
