#pragma once

#include "models/ensemble/constants.hpp"

// The default's rule for one date. All arrays hold quantiles in rising order, at the same levels.
namespace belated {

struct Blend {
  Eigen::ArrayXd quantiles;
  double weight;  // Of the second member.
};

struct BlendedDate {
  Step step;
  Index max_delay;
  Index history;  // The past dates on which the anchor has checked itself.
  double reported;
};

// `scores` are the standard normal quantiles at those levels.
Blend blend(const Eigen::ArrayXd& anchor, const Eigen::ArrayXd& second,
            const Eigen::ArrayXd& scores, const BlendedDate& date,
            const EnsembleConstants& constants);

}  // namespace belated
