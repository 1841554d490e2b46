#pragma once

#include "models/ensemble/constants.hpp"
#include "models/ensemble/interval.hpp"

// The default's rule for one date. All arrays hold quantiles in rising order, at the same levels.
namespace belated {

struct Blend {
  Eigen::ArrayXd quantiles;
  double weight;  // Of the second member.
};

// The past dates on which the anchor has checked itself.
struct History {
  Index dates;
  Step step;
  Index max_delay;
};

// `scores` are the standard normal quantiles at those levels.
Blend blend(const Eigen::ArrayXd& anchor, const Eigen::ArrayXd& second,
            const Eigen::ArrayXd& scores, const History& history,
            const EnsembleConstants& constants);

}  // namespace belated
