#pragma once

#include <vector>

#include "belated/pspline.hpp"

namespace belated {

// The most that the smooth surface may reach at one cell.
struct Bound {
  Index date, delay;
  double log_mean;
};

// `holds_first_date` says whether the window begins where the triangle does.
std::vector<Bound> boundary(const Triangle& window, bool holds_first_date,
                            const PSplineOptions& options);

}  // namespace belated
