#pragma once

#include "data/by_step.hpp"
#include "regression/marginal.hpp"

namespace belated {

// Deviations are on the log scale. A DeviationPrior is a deviation, and the number of observed
// innovations that it counts as.
struct AdditiveConstants {
  // Reference dates. Over longer steps, the trend and the growth move twice as far.
  DeviationPrior trend = {0.06, 5};
  // Firm, so that a sudden start of reporting does not pass for explosive growth.
  DeviationPrior growth = {0.015, 20};
  ByStep step_scale = {1, 2};
  double growth_persistence = 0.5;  // From one knot to the next.
  DeviationPrior reference_date = {0.07, 5};
  double first_level_deviation = 10;  // About the mean count of a cell.

  // Report dates. Persistence is from one step to the next.
  DeviationPrior pace = {0.05, 5};
  ByStep pace_persistence = {0.98, 0.8};
  DeviationPrior tilt = {0.1, 5};
  ByStep tilt_persistence = {0.9, 0.6};
  DeviationPrior report_date = {0.15, 5};

  // Delays. A delay's own departure from the curve shrinks with this power of 1 + delay.
  DeviationPrior delay = {0.2, 5};
  double delay_shrinkage = 0.25;
  DeviationPrior delay_curve = {1, 5};
  // The curve's slope in log(1 + delay) at max_delay, where few cases should be left.
  double last_slope = -3, last_slope_deviation = 2;
  DeviationPrior drift = {0.1, 5};
  double first_drift_deviation = 0.2;

  // Weekdays. The first `short_delays` delays have an effect for each reference weekday.
  DeviationPrior reference_weekday = {0.2, 5};
  DeviationPrior report_weekday = {0.5, 5};
  DeviationPrior weekday_by_delay = {0.2, 5};
  Index short_delays = 4;

  // The distances between knots: in log(1 + delay), and in steps.
  double curve_spacing = 0.35, drift_spacing = 0.9;
  ByStep time_spacing = {7, 3};

  // If max_delay is over `longest_unpooled`, only the first `single_delays` stand alone. The rest
  // are pooled into bands, each about `band_width` times as wide as the delay at which it starts.
  Index longest_unpooled = 56, single_delays = 21;
  double band_width = 0.35;
};

inline constexpr AdditiveConstants additive_constants;

}  // namespace belated
