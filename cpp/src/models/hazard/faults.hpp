#pragma once

#include "belated/model.hpp"
#include "numeric/random/random.hpp"

// Faults of reporting that no draw from the fitted model holds. See
// HazardOptions::reporting_faults.
namespace belated::hazard {

// One draw's departure from the fitted pace of reports. All groups and dates share it.
class Disruption {
 public:
  Disruption() = default;
  // A series is `young` until its reports have spanned all delays.
  Disruption(Random& random, bool young);

  // The mean of a date's reports to come, from the fit's mean and the count so far.
  double to_come(double expected, double reported) const;

 private:
  double factor_ = 1;
  double batch_ = 0;  // as a share of the final count of a date with no report yet
};

// Takes future withdrawals out of a nowcast. Each draw replays the revisions from one of the last
// `history` report dates onwards. That date is the same in every group of the fit.
void subtract_withdrawals(const Triangle& triangle, Index history, const Sampling& sampling,
                          Random& random, Nowcast& result);

}  // namespace belated::hazard
