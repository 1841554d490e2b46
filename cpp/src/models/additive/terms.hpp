#pragma once

#include <string>
#include <vector>

#include "belated/covariates.hpp"
#include "models/additive/layout.hpp"
#include "regression/marginal.hpp"

namespace belated {

// The additive model's priors. Each term is a set of contrasts of the coefficients, which are
// independent and normal with the term's standard deviation.
struct Terms {
  // Those whose deviation is estimated, then one penalty for all the fixed priors.
  std::vector<Penalty> penalties;
  std::vector<std::string> names;
  std::vector<DeviationPrior> priors;
};

Terms additive_terms(const Layout& layout, const Triangle& window, const Covariates& covariates);

}  // namespace belated
