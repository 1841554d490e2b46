#pragma once

#include <vector>

#include "belated/model.hpp"

namespace belated {

// How many steps before now each of the ensemble's past nowcasts is made.
std::vector<Index> replay_ages(Index dates, Index max_delay);

// Scores members' past nowcasts. Most of their targets are still incomplete, so the truth is the
// members' present consensus, and a target counts by how much of that has been reported.
class Scoreboard {
 public:
  // Each member's present nowcast, of all the incomplete dates. Neither they nor the triangle hold
  // the masked counts.
  Scoreboard(const Triangle& triangle, const std::vector<Nowcast>& present);

  // Each member's nowcast as of `age` steps before now.
  void add(Index age, const std::vector<Nowcast>& past);

  // Horizon x member. Equal without history.
  Table<double> weights() const;
  Index past_nowcasts() const { return past_nowcasts_; }

 private:
  Table<Cell> cells_;
  Index past_nowcasts_ = 0;
  Eigen::VectorXd truth_, reliability_;  // By date.
  Eigen::RowVectorXd priors_;            // By member.
  Table<double> scores_;                 // Horizon x member: weighted sums.
  Eigen::VectorXd evidence_;             // By horizon: the sum of those weights.
};

}  // namespace belated
