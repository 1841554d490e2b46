#pragma once

#include "data/by_step.hpp"

namespace belated {

// Distances are in the anchor's half-widths: from its median to the end of its 95% interval on that
// side. bench/tuning.py chooses the values that are not marked as fixed.
struct EnsembleConstants {
  // The second member's weight starts at a half. It fades to the lasting one over this share of
  // max_delay, as the anchor learns from its own errors.
  ByStep lasting_weight = {0.14, 0.16};  // Off at 0.
  double young_length = 0.6;
  // The lasting weight halves where the medians are this far apart.
  double tolerated_gap = 1;  // Off at 1000.
  // The narrower member gains weight, by this power of the ratio of the intervals on the log scale.
  double precision_power = 1.8;  // Off at 0.
  // No quantile of the second member counts as further than this from the anchor's.
  double reach = 1.7;  // Off at 1000.
  // The ends of the interval move towards the outer member's by this multiple of the weight.
  double span = 1.4;  // Off at 0.

  // Members disagree widely if one median is over this many times another, plus so many cases.
  double wide_ratio = 2;    // Fixed.
  double wide_margin = 20;  // Fixed.
};

}  // namespace belated
