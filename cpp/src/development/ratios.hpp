#pragma once

#include "belated/chain_ladder.hpp"
#include "development/constants.hpp"

namespace belated {

// Reports in one direction and the other, both as positive numbers.
struct Flow {
  double additions = 0, withdrawals = 0;
  double net() const { return additions - withdrawals; }
  double gross() const { return additions + withdrawals; }
};

// How a date's count grows with the delay, as shares of its count at max_delay. A delay of -1
// stands for the time before any report.
class Curves {
 public:
  double share(Index weekday, Index delay) const { return shares_(weekday, delay + 1); }
  // What comes after delay `from`, up to delay `to`.
  Flow flow(Index weekday, Index from, Index to) const {
    const double gain = gains_(weekday, to + 1) - gains_(weekday, from + 1);
    return {gain, losses_(weekday, to + 1) - losses_(weekday, from + 1)};
  }
  // How much single dates have differed in their growth after this delay: a variance on the log
  // scale, beyond Poisson noise.
  double scatter(Index delay) const { return scatter_[delay + 1]; }

 private:
  friend class Ratios;
  // Reference weekday x delay: the running sums of additions and of withdrawals.
  Table<double> gains_, losses_, shares_;
  Eigen::ArrayXd scatter_;
};

// Development ratios: a delay's new reports as a share of the count before it.
class Ratios {
 public:
  // One date's count went from `base` at delay `from` to `base + change` at delay `to`.
  struct Growth {
    Index weekday, from, to;
    double base, change, weight;
  };

  // `weekdays` is 7, or 1 if they play no part.
  Ratios(Index max_delay, Step step, Index weekdays, const ChainLadderOptions& options,
         const LadderConstants& constants);

  // A step has passed, so all that was learnt counts for less.
  void age();
  // A batch shows that reports had been held back, so their recent pace says nothing.
  void forget_pace();
  // `curves` divides the change among the delays, if it spans several.
  void learn(const Growth& growth, const Curves& curves);
  Curves curves() const;

 private:
  // Weighted sums of additions, and of the counts before them. Delay x weekday of the report.
  struct Sums {
    Table<double> additions, bases;
    double kept;  // From one step to the next.
  };

  void learn_scatter(const Growth& growth, const Curves& curves);
  Table<double> weekday_multipliers() const;
  Table<double> rises() const;

  const LadderConstants& constants_;
  Step step_;
  Sums recent_, lasting_;
  Eigen::ArrayXd withdrawals_, squares_, square_weights_;  // By delay, fading as `lasting_` does.
  Eigen::ArrayXd prior_additions_, prior_bases_;           // By delay, as if seen.
};

}  // namespace belated
