#pragma once

#include <vector>

#include "models/hazard/dual.hpp"
#include "models/hazard/problem.hpp"

namespace belated::hazard {

// Equations 13 to 20 and 24: from a state to the expected count of each cell.
class Reporting {
 public:
  // Only the rows from each group's `first_date` on can be filled. Earlier ones then cost nothing.
  explicit Reporting(const Problem& problem, Index first_date = 0);

  // Evaluates each distinct delay distribution and hazard effect once.
  void update(const Eigen::Ref<const Vector>& state);

  // Fills the first `delays` entries of a row of `hazard` and `probability`.
  void fill(Index row, Index delays);

  // The mean count of a report date's cases with no reference date (equation 25). Needs the rows
  // that report on that date filled.
  double missing_mean(Index report_row) const;

  // Adds to the gradient what follows from a row's derivatives by its log probabilities. The sum
  // over rows reaches the effects in finish_pull_back, which also clears it.
  void pull_back(Index row, Index delays, const double* by_log_probability);
  void finish_pull_back(Vector& by_state);

  // The parametric odds of a report, and the derivatives of their log.
  const Dual* parametric_odds(Index row) const {
    const Design& design = problem_.delay_location;
    return odds_.data() + (design.present() ? design.rows[row] : 0) * problem_.max_delay();
  }

  Table<double> hazard;       // row x delay
  Table<double> probability;  // row x delay
  Vector known;               // by row: the expected final count with a reference date
  Vector unknown;             // by row: that without one
  Vector missing_share;

 private:
  const Problem& problem_;
  std::vector<int> distributions_, references_;  // the distinct rows of their designs that are used
  std::vector<Dual> masses_;
  std::vector<Dual> odds_;  // distinct distribution x delay below the maximum
  // By distinct row of their designs.
  Vector reference_odds_, report_odds_;
  Vector by_location_, by_scale_, by_reference_, by_report_;
};

}  // namespace belated::hazard
