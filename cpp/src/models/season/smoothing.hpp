#pragma once

#include "models/season/curve_model.hpp"

namespace belated {

// Leaves the model fitted at the best lambda and theta, or at those that the options fix.
// True if that fit converged.
bool fit_smoothest(CurveModel& model, const SeasonOptions& options);

}  // namespace belated
