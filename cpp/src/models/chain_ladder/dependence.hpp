#pragma once

#include <vector>

#include "belated/model.hpp"
#include "models/chain_ladder/outlook.hpp"
#include "numeric/random/block_random.hpp"

namespace belated {

// Scores by which a date's draws are put in order, so that dates move together as their past errors
// did. Each draw is a random blend of the past dates. The blends depend on the seed alone, so
// groups that never see each other also move together just as far as their errors have.
class Dependence {
 public:
  Dependence(const Sampling& sampling, const LadderConstants& constants);

  // One for each draw.
  Eigen::RowVectorXd scores(const Outlook& outlook, const std::vector<PastError>& errors);

 private:
  const LadderConstants& constants_;
  BlockRandom own_;
  Table<double> blends_;       // Age x draw.
  Eigen::RowVectorXd common_;  // To this group's dates.
};

}  // namespace belated
