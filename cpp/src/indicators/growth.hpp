#pragma once

#include "indicators/series.hpp"

namespace belated::indicators {

// The exponential growth rate a step over the last `window` dates. The dates before them show the
// noise. All NaN if the window typically holds under `fewest_cases`, or cannot give a slope.
Estimate growth_rate(const Series& series, int window, double level, double fewest_cases);

}  // namespace belated::indicators
