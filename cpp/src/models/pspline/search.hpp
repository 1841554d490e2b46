#pragma once

#include "belated/pspline.hpp"
#include "regression/regression.hpp"

namespace belated {

double information_criterion(Criterion criterion, double log_likelihood, double edf, Index cells);

// Fits at the options' smoothing parameters, and searches the grid for any that they leave open.
// The regression ends at the best fit. True if that fit converged.
bool search_lambdas(Regression& regression, const PSplineOptions& options,
                    const std::atomic<bool>* cancel);

}  // namespace belated
