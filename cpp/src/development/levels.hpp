#pragma once

#include <vector>

#include "development/constants.hpp"

namespace belated {

// What is in for one reference date.
struct Partial {
  Index weekday;
  double count;
  double share;     // Of its final count; 0 before any report.
  double variance;  // Of that share, relative to it.
};

struct Level {
  double count;      // The estimate of the final count.
  double variance;   // Relative to it.
  double usual;      // What the dates before it foretold.
  double shortfall;  // The cases by which its reports seem to be behind, rather than few.
  double conflict;   // The part of `variance` that comes from a count far from `usual`.
};

// A date's count, divided by its share, estimates its final count well if that share is large and
// steady. Otherwise the dates before it say more. A Kalman filter with a damped trend weighs the
// two, as actuaries' credibility methods do. `weekdays` is 7, or 1 if they play no part.
// With a `caution` under 1, the level may be found steadier than is usual.
std::vector<Level> estimate_levels(const std::vector<Partial>& dates, Step step, Index weekdays,
                                   double caution, const LadderConstants& constants);

}  // namespace belated
