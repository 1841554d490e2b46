#pragma once

#include "models/chain_ladder/past_errors.hpp"
#include "numeric/random/quasi_random.hpp"

namespace belated {

// The distribution of one date's net reports to come. They are usually near what is expected, and
// now and then far off, through a late batch or a withdrawal.
struct Outlook {
  Flow expected;
  // The coefficient of variation of the usual errors, beyond Poisson noise.
  double spread;
  // Their median, on the cube-root scale.
  double centre;
  // The cases that the rare errors add or take away, for each standard deviation into the tail.
  Flow tails;
  double tail_start;
  // The cases that a lasting change of pace would add, or take away if negative.
  double changed_pace;
  double caution;  // As Development has it.
  // Of past dates that had come as far as this one.
  std::vector<PastError> errors;
};

Outlook outlook_of(const Development& development, const PastProjections& past, Index horizon,
                   const LadderConstants& constants);

// A final count for each point, in rising order.
Eigen::ArrayXd sorted_finals(double reported, const Outlook& outlook, const QuasiRandom& points,
                             const LadderConstants& constants);

}  // namespace belated
