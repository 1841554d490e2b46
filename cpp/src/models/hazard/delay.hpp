#pragma once

#include <vector>

#include "models/hazard/dual.hpp"
#include "models/hazard/problem.hpp"

namespace belated::hazard {

// The probability of each delay from 0 to masses.size() - 1, not normalised, when the event falls
// evenly within its step and the report is rounded down to one (double interval censoring).
//
//                 exp(location)   exp(log_scale)
//   lognormal     median          SD of the log
//   loglogistic   median          scale of the log
//   gamma         mean            coefficient of variation
//   exponential   mean            unused
void delay_masses(DelayDistribution distribution, double location, double log_scale,
                  std::vector<Dual>& masses);

}  // namespace belated::hazard
