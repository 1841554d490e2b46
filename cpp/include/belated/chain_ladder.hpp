#pragma once

#include "belated/model.hpp"

// Development ratios weighted towards recent reports, with a spread taken from the method's own
// past errors: docs/chain-ladder.md.
namespace belated {

struct ChainLadderOptions {
  // The age, in steps, at which a report counts half in the recent ratios.
  double half_life = 2.5;
  // Multipliers for the report date's weekday, for daily steps.
  bool weekdays = true;
  // Reference dates to estimate past now.
  Index forecast = 0;
  // What is known of the delay from elsewhere: probabilities from 0 to max_delay, or none. The
  // triangle's own delays take over once they hold more cases than `delay_cases`.
  Eigen::VectorXd delay = {};
  double delay_cases = 200;
  // The coefficient of variation of the cases to come that follows from that delay's uncertainty.
  double delay_spread = 0;
};

struct ChainLadderFit : Fit {
  // The triangle's row at which `expected` begins: the first incomplete date.
  Index first_date = 0;
  // Date x delay: net new reports, as observed or else as projected.
  Table<double> expected;
  // By horizon: the coefficient of variation of the cases to come, beyond Poisson noise.
  Eigen::VectorXd spread;
  // The number of past nowcasts behind that.
  Index past_nowcasts = 0;

  double calibration() const override;
};

class ChainLadder final : public Model {
 public:
  explicit ChainLadder(ChainLadderOptions options = {});

  // The result's fit is a ChainLadderFit. With downward revisions in the data, a final count may
  // fall below the reported one.
  Nowcast nowcast(const Triangle& triangle, const Sampling& sampling) const override;

 private:
  ChainLadderOptions options_;
};

}  // namespace belated
